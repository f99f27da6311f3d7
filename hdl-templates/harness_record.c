/* Records what a user's driver passes to the top function, in the file that HLSC_RECORDING names.
 *
 * A record is a 64-bit tag, a 64-bit size and that many bytes. A tag is the index of a port, or marks a call. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define PORTS {{ interface.ports.len() }}

static FILE *recording;
static const void *inputs[PORTS + 1];

static void record(uint64_t tag, const void *bytes, uint64_t size)
{
    if (recording == NULL && (recording = fopen(getenv("HLSC_RECORDING"), "wb")) == NULL)
        abort();
    fwrite(&tag, sizeof tag, 1, recording);
    fwrite(&size, sizeof size, 1, recording);
    fwrite(bytes, 1, size, recording);
    fflush(recording);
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

void hlsc_native_begin(void **arguments)
{
    record({{ BEGIN }}, "", 0);
{%- for port in interface.ports %}
{%- let k = loop.index0 %}
{%- match port.kind %}
{%- when PortKind::Value %}
    record({{ k }}, arguments[{{ k }}], {{ port.ty.bytes }});
{%- when PortKind::Array(Some(length)) %}
    record({{ k }}, arguments[{{ k }}], arguments[{{ k }}] ? {{ length }}ul * {{ port.ty.bytes }} : 0);
{%- when PortKind::Array(None) %}
    record({{ k }}, arguments[{{ k }}], bytes_from(arguments[{{ k }}]));
{%- when PortKind::Stream(Direction::In) %}
    inputs[{{ k }}] = arguments[{{ k }}];
{%- else %}
{%- endmatch %}
{%- endfor %}
}

void hlsc_native_end(const char *running)
{
    record({{ END }}, "", 0);
    for (int k = 0; k < PORTS; k++)
        inputs[k] = NULL;
}

/* A driver with no streams need not define it. */
__attribute__((weak)) void __real_hlsc_native_read(const void *stream, void *value, unsigned long size);

void __wrap_hlsc_native_read(const void *stream, void *value, unsigned long size)
{
    if (__real_hlsc_native_read == NULL) {
        fputs("the driver has no streams: include <hlsc_test.h>\n", stderr);
        exit(1);
    }
    __real_hlsc_native_read(stream, value, size);
    for (int k = 0; k < PORTS; k++)
        if (stream != NULL && inputs[k] == stream)
            record(k, value, size);
}

