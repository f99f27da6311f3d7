/* A floating format with 64 significant bits and a wide range, in which the mathematical functions compute. It has no
 * infinity and no NaN, and its operations truncate. It is packed into an integer so that it travels on wires. */
#pragma once
#include <hlsc_real.h>

typedef unsigned __int128 wide;

/* `significand * 2^power`, where the significand is 0 or has its top bit set. */
#define WIDE(negative, power, significand) \
    ((wide)(negative) << 80 | (wide)(uint16_t)(power) << 64 | (uint64_t)(significand))
#define SIGN_BIT WIDE(1, 0, 0)
#define ONE WIDE(0, -63, 1UL << 63)
#define TWO WIDE(0, -62, 1UL << 63)
#define ZERO_POWER (-16000)

static int is_negative(wide x) { return x >> 80 & 1; }
static int power_of(wide x) { return (int16_t)(x >> 64); }
static wide negated_if(int condition, wide x) { return x ^ WIDE(condition != 0, 0, 0); }
static wide magnitude(wide x) { return x & (SIGN_BIT - 1); }
static wide scaled(wide x, int power) { return WIDE(is_negative(x), power_of(x) + power, x); }

/* Whether the magnitude is below 2^power. */
static int is_below(wide x, int power) { return power_of(x) + 64 <= power; }

static int is_smaller(wide a, wide b)
{
    return power_of(a) == power_of(b) ? (uint64_t)a < (uint64_t)b : power_of(a) < power_of(b);
}

wide __hlsc_wide_make(int negative, int power, unsigned __int128 significand);
wide __hlsc_wide_add(wide, wide);
wide __hlsc_wide_multiply(wide, wide);
wide __hlsc_wide_divide(wide, wide);
wide __hlsc_wide_root(wide);
wide __hlsc_wide_series(wide x, int first, int step, int terms);
unsigned __int128 __hlsc_wide_product(uint64_t, uint64_t);

#define make __hlsc_wide_make
#define add __hlsc_wide_add
#define multiply __hlsc_wide_multiply
#define divide __hlsc_wide_divide
#define root __hlsc_wide_root
#define series __hlsc_wide_series
#define product __hlsc_wide_product

/* Where the coefficients of `series` begin: 1/n! for n from 0, and 1/n for the odd n. */
enum { FACTORIALS = 0, ODDS = 21 };

static wide subtract(wide a, wide b) { return add(a, b ^ SIGN_BIT); }
static wide from_int(int n) { return make(n < 0, 0, n < 0 ? -n : n); }

/* An infinity becomes a number far beyond those of `double`, whose square is still in range. */
static wide widen(double x)
{
    return make(__builtin_signbit(x), __builtin_isfinite(x) ? double_power(x) : 4000, double_significand(x));
}

static double narrow(wide x) { return __hlsc_f64_compose(is_negative(x), power_of(x), x); }
