/* Records the accesses to volatile arrays. The program is compiled for the thread sanitizer, so it calls a hook
 * before each load and store. The hooks below take the place of the sanitizer's library. */

struct access {
    uint32_t port, is_write, is_volatile, offset, size, site;
};

/* A hook runs before its store, so a write is recorded at the next event, when its value is there. */
static struct access pending;
static char overwritten[16];

static _Thread_local int has_accessed;
static int accessing_threads;

static void record_pending_write(void)
{
    if (!pending.is_write)
        return;
    const struct port *port = &ports[pending.port];
    record({{ Tag::ACCESS }}, &pending, sizeof pending);
    append(port->start + pending.offset / port->size * port->size, port->size);
    pending.is_write = 0;
}

/* For the copy of a struct, GCC calls the hook of the write, then that of the read, and only then copies. */
static int may_be_source_of_pending_write(const struct access *access)
{
    const struct port *port = &ports[pending.port];
    if (!pending.is_write || access->is_write || !port->is_aggregate || access->size != pending.size)
        return 0;
    if (pending.size > sizeof overwritten)
        return 1;
    return LIBC(memcmp)(overwritten, port->start + pending.offset, pending.size) == 0;
}

static void record_access(struct access access, const char *address)
{
    if (may_be_source_of_pending_write(&access)) {
        record({{ Tag::UNSEEN_ACCESS }}, &pending.port, sizeof pending.port);
        pending.is_write = 0;
    }
    record_pending_write();
    if (!has_accessed && ++accessing_threads > 1)
        record({{ Tag::OTHER_THREAD }}, "", 0);
    has_accessed = 1;
    if (--settings.accesses == 0) {
        record({{ Tag::ACCESS_LIMIT }}, "", 0);
    } else if (access.is_write) {
        pending = access;
        LIBC(memcpy)(overwritten, address, access.size <= sizeof overwritten ? access.size : 0);
    } else {
        record({{ Tag::ACCESS }}, &access, sizeof access);
    }
}

static void watch(const char *address, size_t size, int is_write, int is_volatile, uintptr_t site)
{
    for (struct port *port = ports; port < ports + PORTS; port++) {
        if (!port->is_volatile || address < port->start || address >= port->end)
            continue;
        struct access access = { port - ports, is_write, is_volatile, address - port->start, size, site };
        LIBC(pthread_mutex_lock)(&recording);
        if (settings.accesses > 0)
            record_access(access, address);
        LIBC(pthread_mutex_unlock)(&recording);
    }
}

/* An address within the instruction that called the hook. */
#define SITE ((uintptr_t)__builtin_return_address(0) - 1)

#define HOOKS(prefix, size, is_volatile) \
    void __tsan_##prefix##read##size(const char *address) { watch(address, size, 0, is_volatile, SITE); } \
    void __tsan_##prefix##write##size(const char *address) { watch(address, size, 1, is_volatile, SITE); }
#define HOOKS_OF_SIZE(size) \
    HOOKS(, size, 0) HOOKS(unaligned_, size, 0) HOOKS(volatile_, size, 1) HOOKS(unaligned_volatile_, size, 1)

HOOKS_OF_SIZE(1) HOOKS_OF_SIZE(2) HOOKS_OF_SIZE(4) HOOKS_OF_SIZE(8) HOOKS_OF_SIZE(16)

void __tsan_read_range(const char *address, size_t size) { watch(address, size, 0, 0, SITE); }
void __tsan_write_range(const char *address, size_t size) { watch(address, size, 1, 0, SITE); }
void *__tsan_memcpy(void *to, const void *from, size_t size) { return LIBC(memcpy)(to, from, size); }
void *__tsan_memmove(void *to, const void *from, size_t size) { return LIBC(memmove)(to, from, size); }
void *__tsan_memset(void *to, int byte, size_t size) { return LIBC(memset)(to, byte, size); }
void __tsan_atomic_thread_fence(int order) { __sync_synchronize(); }
void __tsan_atomic_signal_fence(int order) {}
void __tsan_func_entry(void *caller) {}
void __tsan_func_exit(void) {}
void __tsan_init(void) {}
