/* Promotions, conversions, shifts and division at each integer width. */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

static volatile int seven = 7;

static unsigned mix(unsigned sum, long value) { return sum * 31 + (unsigned)(value ^ value >> 32); }

int main(void)
{
    signed char small = -seven;
    unsigned char byte = 250 + seven;
    unsigned short half = -seven;
    long wide = (long)INT_MAX * seven;
    bool flag = 256 * seven;
    printf("%d %d %d %d\n", small, byte, half, flag);
    printf("%d %d %d\n", -seven < 1u, -seven < 1L, (char)200 < 0);
    printf("%d %d %d %d\n", -23 / seven, -23 % seven, 23 / -seven, small >> 1);
    flag += seven;
    flag--;
    small *= 40;
    half >>= seven;
    unsigned sum = mix(mix(mix(0, flag), small), half);
    sum = mix(mix(sum, wide / 1000003), wide % -seven);
    sum = mix(mix(sum, (uint64_t)-seven >> 33), (int64_t)-seven << 40);
    sum = mix(mix(sum, sizeof 0x80000000 + sizeof 2147483648), 0b101 + 017 + 'ab');
    return mix(sum, (unsigned)-seven / 10 + -seven / 4 + -seven % 4);
}
