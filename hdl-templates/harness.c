/* Calls the top function of a C program on the file "stimulus", and records what it does in the file "events". */
{% include "harness_libc.c" %}

#define PORTS {{ interface.ports.len() }}
#define RESULT_SIZE {% if let Some(ty) = interface.result %}{{ ty.bytes }}{% else %}0{% endif %}
#define MEMORY_LIMIT (2ul << 30)
#define GUARD_SIZE (1ul << 20)

enum kind { VALUE, ARRAY, STREAM };

/* The handle of a stream is the address of its entry. */
static struct port {
    enum kind kind;
    size_t size;
    int is_volatile, is_aggregate;
    uint64_t length, taken;
    /* How many more values are asked of an output. The run ends once all that are asked for have come. */
    uint64_t wanted;
    char *elements;
    /* The part of an array that the running call was given. */
    char *start, *end;
} ports[PORTS + 1] = {
{%- for port in interface.ports %}
    { {% match port.kind %}{% when PortKind::Value %}VALUE{% when PortKind::Array(_) %}ARRAY{% else %}STREAM
    {%- endmatch %}, {{ port.ty.bytes }}, {{ u8::from(*port.is_volatile) }}, {{ u8::from(*port.ty.is_aggregate) }} },
{%- endfor %}
};

static struct { uint64_t calls, reloads_arrays, outputs, accesses, milliseconds; } settings;
static int events;
static int wanting_ports;

/* Keeps the records of different threads apart. */
static pthread_mutex_t recording = PTHREAD_MUTEX_INITIALIZER;

/* When the program last took an input or ended a call, in milliseconds. */
static uint64_t last_advance;

void hlsc_native_call(void **arguments);

static uint64_t now(void)
{
    struct timespec time;
    LIBC(clock_gettime)(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000ull + time.tv_nsec / 1000000;
}

static _Noreturn void leave(void)
{
    LIBC(_exit)(0);
    __builtin_unreachable();
}

/* Unbuffered, since the next statement may crash or never end. */
static void append(const void *bytes, size_t size)
{
    if (LIBC(write)(events, bytes, size) != size)
        leave();
}

static void record(uint32_t tag, const void *payload, size_t size)
{
    append(&tag, sizeof tag);
    append(payload, size);
}
{% if watches_accesses %}
{% include "harness_volatile.c" %}
{% endif %}
static void begin_event(void)
{
    LIBC(pthread_mutex_lock)(&recording);
{%- if watches_accesses %}
    record_pending_write();
{%- endif %}
}

static void end_event(void)
{
    LIBC(pthread_mutex_unlock)(&recording);
}

static _Noreturn void stop(uint32_t tag, uint32_t port)
{
    record(tag, &port, sizeof port);
    leave();
}

static _Noreturn void finish(void)
{
    record({{ Tag::ARRAYS }}, "", 0);
    for (struct port *port = ports; port < ports + PORTS; port++)
        if (port->kind == ARRAY)
            append(port->elements, port->size * port->length);
    leave();
}

/* Only this thread stops. hlsc sees the file, and ends the program once its other threads wait too. */
static _Noreturn void starve(uint32_t port)
{
    record({{ Tag::STARVED }}, &port, sizeof port);
    LIBC(creat)("{{ STARVED_FILE }}", 0600);
    end_event();
    for (;;)
        LIBC(pause)();
}

void hlsc_native_read(const void *stream, void *value, unsigned long size)
{
    struct port *port = (struct port *)stream;
    begin_event();
    if (size != port->size)
        stop({{ Tag::MISFIT }}, port - ports);
    if (port->taken == port->length)
        starve(port - ports);
    LIBC(memcpy)(value, port->elements + size * port->taken++, size);
    record(port - ports, value, size);
    last_advance = now();
    end_event();
}

void hlsc_native_write(const void *stream, const void *value, unsigned long size)
{
    struct port *port = (struct port *)stream;
    begin_event();
    if (size != port->size)
        stop({{ Tag::MISFIT }}, port - ports);
    /* The stimulus has an end, so only a program that writes without reading could go on for ever. */
    if (settings.outputs-- == 0 || now() - last_advance > settings.milliseconds)
        stop({{ Tag::OUTPUT_LIMIT }}, port - ports);
    record(port - ports, value, size);
    if (port->wanted > 0 && --port->wanted == 0 && --wanting_ports == 0)
        stop({{ Tag::OUTPUT_LIMIT }}, port - ports);
    end_event();
}

/* What exit handlers print belongs to the call, so they run before its end is recorded. */
static void (*exit_handlers[64])(void);
static size_t exit_handler_count;

__attribute__((weak)) int atexit(void (*handler)(void))
{
    if (exit_handler_count == sizeof exit_handlers / sizeof *exit_handlers)
        return -1;
    exit_handlers[exit_handler_count++] = handler;
    return 0;
}

static void run_exit_handlers(void)
{
    while (exit_handler_count > 0)
        exit_handlers[--exit_handler_count]();
}

void hlsc_native_return(const void *result, unsigned long size)
{
{%- if interface.name == "main" %}
    run_exit_handlers();
{%- endif %}
    begin_event();
    if (size != RESULT_SIZE)
        stop({{ Tag::MISFIT }}, 0);
    record({{ Tag::RETURN }}, result, size);
    last_advance = now();
    end_event();
}

/* These take the place of the C library's, because a process keeps only 8 bits of its status. */
static _Noreturn void record_exit(int status)
{
    begin_event();
    record({{ Tag::EXIT }}, &status, sizeof status);
    finish();
}

__attribute__((weak)) void exit(int status) { run_exit_handlers(); record_exit(status); }
__attribute__((weak)) void _Exit(int status) { record_exit(status); }

{% if let Some(port) = self.console(ir::Direction::In) -%}
static ssize_t read_console(void *cookie, char *bytes, size_t room)
{
    hlsc_native_read(&ports[{{ port }}], bytes, 1);
    return 1;
}

{% endif -%}
{% if let Some(port) = self.console(ir::Direction::Out) -%}
static ssize_t write_console(void *cookie, const char *bytes, size_t count)
{
    for (size_t k = 0; k < count; k++)
        hlsc_native_write(&ports[{{ port }}], bytes + k, 1);
    return count;
}

{% endif -%}
/* Unbuffered, so that each byte takes its place among the other transfers. */
static void connect_console(void)
{
{%- if self.console(ir::Direction::In).is_some() %}
    stdin = LIBC(fopencookie)(NULL, "r", (cookie_io_functions_t){ .read = read_console });
    LIBC(setvbuf)(stdin, NULL, _IONBF, 0);
{%- endif %}
{%- if self.console(ir::Direction::Out).is_some() %}
    stdout = LIBC(fopencookie)(NULL, "w", (cookie_io_functions_t){ .write = write_console });
    LIBC(setvbuf)(stdout, NULL, _IONBF, 0);
{%- endif %}
}

/* The block ends where forbidden pages begin, so that running off an array crashes rather than reads noise. */
static char *guarded_block(size_t size)
{
    size_t usable = (size / GUARD_SIZE + 1) * GUARD_SIZE;
    char *base = LIBC(mmap)(NULL, usable + GUARD_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED || LIBC(mprotect)(base, usable, PROT_READ | PROT_WRITE) != 0)
        leave();
    return base + usable - size;
}

static void load(int file, void *place, size_t size)
{
    if (LIBC(read)(file, place, size) != size)
        leave();
}

static void load_stimulus(void)
{
    int file = LIBC(open)("stimulus", O_RDONLY);
    load(file, &settings, sizeof settings);
    for (struct port *port = ports; port < ports + PORTS; port++) {
        load(file, &port->wanted, sizeof port->wanted);
        wanting_ports += port->wanted > 0;
        load(file, &port->length, sizeof port->length);
        port->elements = guarded_block(port->size * port->length);
        load(file, port->elements, port->size * port->length);
    }
    LIBC(close)(file);
}

static void limit(int resource, rlim_t amount)
{
    LIBC(setrlimit)(resource, &(struct rlimit){ amount, amount });
}

/* A constructor that never returns runs in place of main, whether the program has one or not. */
__attribute__((constructor)) static void run(void)
{
    void *arguments[PORTS + 1];
    /* Ends an endless loop even if hlsc is no longer there to do so. */
    LIBC(prctl)(PR_SET_PDEATHSIG, SIGKILL);
    events = LIBC(creat)("{{ EVENTS_FILE }}", 0600);
    load_stimulus();
    connect_console();
    limit(RLIMIT_CORE, 0);
#ifndef __SANITIZE_ADDRESS__
    limit(RLIMIT_AS, MEMORY_LIMIT);
#endif
    last_advance = now();
    for (uint64_t call = 0; call < settings.calls; call++) {
        for (int k = 0; k < PORTS; k++) {
            struct port *port = &ports[k];
            uint64_t step = port->kind == VALUE ? 1 : settings.reloads_arrays ? port->length / settings.calls : 0;
            port->start = port->elements + call * step * port->size;
            port->end = port->start + (step > 0 ? step : port->length) * port->size;
            arguments[k] = port->kind == STREAM ? (void *)port : port->start;
        }
        hlsc_native_call(arguments);
    }
    begin_event();
    finish();
}

__attribute__((weak)) int main(void) { return 1; }
