/* What the library's files share about floating-point numbers. */
#pragma once
#include <stdint.h>

enum rounding { TOWARD_ZERO, DOWNWARD, UPWARD, NEAREST_EVEN, NEAREST_AWAY };

#define DECLARE_REAL(real, prefix) \
    real prefix##square_root(real); \
    real prefix##modulo(real, real); \
    real prefix##scale(real, int); \
    real prefix##split(real, int *); \
    real prefix##whole(real, enum rounding); \
    real prefix##compose(int negative, int power, uint64_t significand)
DECLARE_REAL(float, __hlsc_f32_);
DECLARE_REAL(double, __hlsc_f64_);

static uint64_t double_bits(double x) { return (union { double x; uint64_t bits; }){x}.bits; }

/* The magnitude of a finite `x` is `double_significand(x) * 2^double_power(x)`. */
static int double_power(double x)
{
    int exponent = double_bits(x) >> 52 & 0x7ff;
    return (exponent | (exponent == 0)) - 1075;
}

static uint64_t double_significand(double x)
{
    return double_bits(x) << 12 >> 12 | (uint64_t)(double_bits(x) << 1 >> 53 != 0) << 52;
}
