#include <hlsc.h>
#include <stdint.h>

struct bounds {
    int16_t low, high;
    int8_t bias;
};

/* Divides `count` values, holds them within bounds, and returns their sum. */
int64_t scale(HLSC_IN(int) in, HLSC_OUT(int) out, uint8_t count, int divisor, struct bounds bounds, int64_t sum)
{
    while (count--) {
        int value = hlsc_read(in) / divisor + bounds.bias;
        value = value < bounds.low ? bounds.low : value > bounds.high ? bounds.high : value;
        hlsc_write(out, value);
        sum += value;
    }
    return sum;
}
