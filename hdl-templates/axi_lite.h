{%- let name = bus.names.entity -%}
{%- let upper = name.to_uppercase() -%}
{{ AxiLite::DRIVER_MARK }} {{ env!("CARGO_PKG_VERSION") }}: the driver of the circuit {{ name }}, for a little-endian processor.
 *
 * Set the parameters, start, wait, and read the result. `base` is where the registers are mapped:
{%- for line in bus.description() %}
 * {{ line }}
{%- endfor %}
 */
#ifndef {{ upper }}_REGS_H
#define {{ upper }}_REGS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Define these two first to reach the registers in another way. */
#ifndef HLSC_READ32
#define HLSC_READ32(address) (*(volatile uint32_t *)(address))
#define HLSC_WRITE32(address, word) (*(volatile uint32_t *)(address) = (word))
#endif

#define {{ upper }}_SPAN {{ "0x{:x}"|format(1u64 << bus.address_bits()) }}
#define {{ upper }}_CONTROL 0x00
#define {{ upper }}_STATUS 0x04
#define {{ upper }}_INTERRUPTS 0x08
{%- if let Some(result) = bus.result %}
#define {{ upper }}_RESULT {{ "0x{:02x}"|format(result.offset()) }}
{%- endif %}
{%- for value in bus.parameters %}
#define {{ upper }}_ARG_{{ value.name|upper }} {{ "0x{:02x}"|format(value.offset()) }}
{%- endfor %}

/* The bits of the control register, and those of the status. The last two are also the interrupts. */
#define {{ upper }}_START 0x1u
#define {{ upper }}_RESET 0x2u
#define {{ upper }}_IDLE 0x1u
#define {{ upper }}_DONE 0x2u
#define {{ upper }}_FAULT 0x4u
{%- for value in bus.parameters %}

{% if let Some(ty) = value.c_type() -%}
static inline void {{ name }}_set_{{ value.name }}(uintptr_t base, {{ ty }} value)
{%- else -%}
/* `value` points to the {{ value.ty.bytes }} bytes of the parameter, laid out as on x86-64. */
static inline void {{ name }}_set_{{ value.name }}(uintptr_t base, const void *value)
{%- endif %}
{
    uint32_t words[{{ value.words() }}] = {0};
    memcpy(words, {% if value.c_type().is_some() %}&{% endif %}value, {{ value.ty.bytes }});
    for (unsigned k = 0; k < {{ value.words() }}; k++)
        HLSC_WRITE32(base + {{ upper }}_ARG_{{ value.name|upper }} + 4 * k, words[k]);
}
{%- endfor %}

/* It has no effect while a call is running. */
static inline void {{ name }}_start(uintptr_t base) { HLSC_WRITE32(base + {{ upper }}_CONTROL, {{ upper }}_START); }

/* Abandons the call, clears a fault and restarts the program. The parameters and the interrupt enables stay. */
static inline void {{ name }}_reset(uintptr_t base) { HLSC_WRITE32(base + {{ upper }}_CONTROL, {{ upper }}_RESET); }

static inline uint32_t {{ name }}_status(uintptr_t base) { return HLSC_READ32(base + {{ upper }}_STATUS); }

/* Waits until no call is running. Returns 0, or the code of a fault. */
{%- for fault in bus.faults() %}
/*   {{ fault }} */
{%- endfor %}
static inline unsigned {{ name }}_wait(uintptr_t base)
{
    uint32_t status;
    do
        status = {{ name }}_status(base);
    while (!(status & ({{ upper }}_IDLE | {{ upper }}_FAULT)));
    return (status >> 8) & 0xff;
}

/* `causes` is any of {{ upper }}_DONE and {{ upper }}_FAULT. */
static inline void {{ name }}_enable_interrupts(uintptr_t base, uint32_t causes)
{
    HLSC_WRITE32(base + {{ upper }}_INTERRUPTS, causes);
}

/* Ends the interrupt for a finished call. That for a fault lasts until a reset. */
static inline void {{ name }}_acknowledge(uintptr_t base) { HLSC_WRITE32(base + {{ upper }}_STATUS, {{ upper }}_DONE); }
{%- if let Some(result) = bus.result %}

{% if let Some(ty) = result.c_type() -%}
static inline {{ ty }} {{ name }}_result(uintptr_t base)
{
    {{ ty }} value;
{%- else -%}
/* `value` points to room for the {{ result.ty.bytes }} bytes of the result. */
static inline void {{ name }}_result(uintptr_t base, void *value)
{
{%- endif %}
    uint32_t words[{{ result.words() }}];
    for (unsigned k = 0; k < {{ result.words() }}; k++)
        words[k] = HLSC_READ32(base + {{ upper }}_RESULT + 4 * k);
{%- if result.c_type().is_some() %}
    memcpy(&value, words, sizeof value);
    return value;
{%- else %}
    memcpy(value, words, {{ result.ty.bytes }});
{%- endif %}
}
{%- endif %}

#endif

