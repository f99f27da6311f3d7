/* The operations of the format in <hlsc_wide.h>. */
#include <hlsc_wide.h>

/* The one multiplier of the mathematical functions. */
unsigned __int128 __hlsc_wide_product(uint64_t a, uint64_t b) { return (unsigned __int128)a * b; }

wide __hlsc_wide_make(int negative, int power, unsigned __int128 significand)
{
    if (significand == 0)
        return WIDE(negative, ZERO_POWER, 0);
    if (significand >> 64 == 0)
        significand <<= 64, power -= 64;
    int zeros = __builtin_clzl(significand >> 64) & 63;
    return WIDE(negative, power + 64 - zeros, significand << zeros >> 64);
}

wide __hlsc_wide_add(wide a, wide b)
{
    wide large = is_smaller(a, b) ? b : a, small = a ^ b ^ large;
    int distance = power_of(large) - power_of(small);
    unsigned __int128 x = (unsigned __int128)(uint64_t)large << 63;
    unsigned __int128 y = distance < 128 ? (unsigned __int128)(uint64_t)small << 63 >> distance : 0;
    int subtracts = is_negative(a ^ b);
    return make(is_negative(large) && !(subtracts && x == y), power_of(large) - 63, subtracts ? x - y : x + y);
}

wide __hlsc_wide_multiply(wide a, wide b)
{
    return make(is_negative(a ^ b), power_of(a) + power_of(b), product(a, b));
}

wide __hlsc_wide_divide(wide a, wide b)
{
    unsigned __int128 rest = (uint64_t)a, quotient = 0;
    for (int i = 0; i < 65; i++) {
        int fits = rest >= (uint64_t)b;
        quotient = (unsigned __int128)(uint64_t)quotient << 1 | fits;
        rest = (unsigned __int128)(uint64_t)(fits ? rest - (uint64_t)b : rest) << 1;
    }
    return make(is_negative(a ^ b), power_of(a) - power_of(b) - 64, quotient);
}

wide __hlsc_wide_root(wide x)
{
    unsigned __int128 rest = (unsigned __int128)(uint64_t)x << !(power_of(x) & 1);
    uint64_t found = 0;
    for (uint64_t bit = 1UL << 63; bit != 0; bit >>= 1) {
        unsigned __int128 trial = (unsigned __int128)found << 1 | bit;
        if (rest >= trial)
            rest -= trial, found |= bit;
        rest = rest << 62 >> 61;
    }
    return make(0, (power_of(x) - 63) >> 1, found);
}

#define INVERSE(n) ((1UL << 63) / n)

static const uint64_t coefficients[] = {
    INVERSE(1), INVERSE(1), INVERSE(2), INVERSE(6), INVERSE(24), INVERSE(120),
    INVERSE(720), INVERSE(5040), INVERSE(40320), INVERSE(362880), INVERSE(3628800), INVERSE(39916800),
    INVERSE(479001600), INVERSE(6227020800), INVERSE(87178291200),
    INVERSE(1307674368000), INVERSE(20922789888000), INVERSE(355687428096000),
    INVERSE(6402373705728000), INVERSE(121645100408832000), INVERSE(2432902008176640000),
    INVERSE(1), INVERSE(3), INVERSE(5), INVERSE(7), INVERSE(9), INVERSE(11), INVERSE(13),
    INVERSE(15), INVERSE(17), INVERSE(19), INVERSE(21), INVERSE(23), INVERSE(25), INVERSE(27),
    INVERSE(29), INVERSE(31), INVERSE(33), INVERSE(35), INVERSE(37), INVERSE(39), INVERSE(41),
    INVERSE(43), INVERSE(45), INVERSE(47), INVERSE(49),
};

/* The sum of `coefficients[first + k * step] * x^k`, for |x| < 1 and a sum below 2. It works in fixed point. */
wide __hlsc_wide_series(wide x, int first, int step, int terms)
{
    uint64_t fraction = is_below(x, -63) ? 0 : (uint64_t)x >> (-64 - power_of(x)), sum = 0;
    for (int index = first + (terms - 1) * step; index >= first; index -= step) {
        uint64_t carried = product(sum, fraction) >> 64;
        sum = coefficients[index] + (is_negative(x) ? -carried : carried);
    }
    return make(0, -63, sum);
}
