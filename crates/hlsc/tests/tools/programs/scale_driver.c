/* The processor's side of scale.c. The test supplies the two functions that reach the bus. */
#include <stdint.h>

uint32_t (*bus_read)(uintptr_t address);
void (*bus_write)(uintptr_t address, uint32_t word);

#define HLSC_READ32 bus_read
#define HLSC_WRITE32 bus_write
#include "scale_regs.h"

unsigned call(uint8_t count, int32_t divisor, int64_t *sum)
{
    struct { int16_t low, high; int8_t bias; } bounds = { -100, 1000, -3 };
    scale_set_count(0, count);
    scale_set_divisor(0, divisor);
    scale_set_bounds(0, &bounds);
    scale_set_sum(0, *sum);
    scale_enable_interrupts(0, SCALE_DONE | SCALE_FAULT);
    scale_start(0);
    unsigned fault = scale_wait(0);
    if (fault == 0)
        *sum = scale_result(0);
    return fault;
}

void acknowledge(void) { scale_acknowledge(0); }
void reset(void) { scale_reset(0); }
