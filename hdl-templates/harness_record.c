/* Records what a user's driver passes to the top function and gets back, in the file that HLSC_RECORDING names.
 *
 * A record is a 64-bit tag, a 64-bit size and that many bytes. A tag is the index of a port plus what is recorded. */
{% include "harness_libc.c" %}

#define PORTS {{ interface.ports.len() }}

static int recording = -1;
static pthread_mutex_t writing = PTHREAD_MUTEX_INITIALIZER;

/* The streams and arrays of the running call, and the bytes of each array. */
static const void *handles[PORTS + 1];
static uint64_t sizes[PORTS + 1];

static void record(uint64_t tag, const void *bytes, uint64_t size)
{
    uint64_t head[] = { tag, size };
    LIBC(pthread_mutex_lock)(&writing);
    if (recording < 0)
        recording = LIBC(creat)(LIBC(getenv)("HLSC_RECORDING"), 0600);
    if (LIBC(write)(recording, head, sizeof head) != sizeof head || LIBC(write)(recording, bytes, size) != size) {
        LIBC(perror)("cannot record an argument of the top function");
        LIBC(abort)();
    }
    LIBC(pthread_mutex_unlock)(&writing);
}
{%- if needs_sizes %}

/* A pointer does not say how far its array reaches, but the address sanitizer knows each object. */
const char *__asan_locate_address(void *, char *, size_t, void **, size_t *);
const char *__asan_default_options(void) { return "detect_leaks=0"; }

static uint64_t bytes_from(void *pointer)
{
    char name[1], *start = NULL;
    size_t size = 0;
    __asan_locate_address(pointer, name, sizeof name, (void **)&start, &size);
    return start <= (char *)pointer && (char *)pointer < start + size ? start + size - (char *)pointer : 0;
}
{%- endif %}

static void record_array(int port, const void *array, uint64_t size)
{
    uint64_t extent[] = { (uintptr_t)array, (uintptr_t)array + size };
    handles[port] = array;
    sizes[port] = size;
    record({{ Record::GIVEN }} + port, array, size);
    record({{ Record::EXTENT }} + port, extent, sizeof extent);
}

void hlsc_native_begin(void **arguments)
{
    record({{ Record::BEGIN }}, "", 0);
{%- for port in interface.ports %}
{%- let k = loop.index0 %}
{%- match port.kind %}
{%- when PortKind::Value %}
    record({{ Record::GIVEN }} + {{ k }}, arguments[{{ k }}], {{ port.ty.bytes }});
{%- when PortKind::Array(Some(length)) %}
    record_array({{ k }}, arguments[{{ k }}], arguments[{{ k }}] ? {{ length }}ul * {{ port.ty.bytes }} : 0);
{%- when PortKind::Array(None) %}
    record_array({{ k }}, arguments[{{ k }}], bytes_from(arguments[{{ k }}]));
{%- when PortKind::Stream(_) %}
    handles[{{ k }}] = arguments[{{ k }}];
{%- else %}
{%- endmatch %}
{%- endfor %}
}

void hlsc_native_return(const void *result, unsigned long size)
{
    for (int k = 0; k < PORTS; k++) {
        if (sizes[k] > 0)
            record({{ Record::LEFT }} + k, handles[k], sizes[k]);
        handles[k] = NULL;
    }
    record({{ Record::RETURN }}, result, size);
}

/* A driver with no streams need not define these. */
__attribute__((weak)) void __real_hlsc_native_read(const void *stream, void *value, unsigned long size);
__attribute__((weak)) void __real_hlsc_native_write(const void *stream, const void *value, unsigned long size);

static void require_streams(const void *definition)
{
    if (definition == NULL) {
        LIBC(dprintf)(STDERR_FILENO, "the driver has no streams: include <hlsc_test.h>\n");
        LIBC(exit)(1);
    }
}

void __wrap_hlsc_native_read(const void *stream, void *value, unsigned long size)
{
    require_streams(__real_hlsc_native_read);
    __real_hlsc_native_read(stream, value, size);
{%- for port in interface.ports %}
{%- if port.kind == PortKind::Stream(Direction::In) %}
    if (stream == handles[{{ loop.index0 }}])
        record({{ Record::GIVEN }} + {{ loop.index0 }}, value, size);
{%- endif %}
{%- endfor %}
}

void __wrap_hlsc_native_write(const void *stream, const void *value, unsigned long size)
{
    require_streams(__real_hlsc_native_write);
    __real_hlsc_native_write(stream, value, size);
{%- for port in interface.ports %}
{%- if port.kind == PortKind::Stream(Direction::Out) %}
    if (stream == handles[{{ loop.index0 }}])
        record({{ Record::WRITTEN }} + {{ loop.index0 }}, value, size);
{%- endif %}
{%- endfor %}
}
