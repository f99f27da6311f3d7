/* IEEE 754 arithmetic, rounded to nearest even, for the format that the including file describes:
 * `real`, the unsigned `word` of its size, a `product` twice as wide, and `FRACTION` bits. NaNs are those of x86. */
#include <stdint.h>

#define WIDTH ((int)sizeof(word) * 8)
#define EXPONENT (WIDTH - 1 - FRACTION)
#define TOP ((1 << EXPONENT) - 1)
#define BIAS (TOP / 2)
#define SIGN ((word)1 << (WIDTH - 1))
#define HIDDEN ((word)1 << FRACTION)
#define QUIET (HIDDEN / 2)
#define INFINITE ((word)TOP << FRACTION)
#define INVALID real_of(SIGN | INFINITE | QUIET)

static word bits_of(real x) { return (union { real x; word bits; }){x}.bits; }
static real real_of(word bits) { return (union { word bits; real x; }){bits}.x; }
static word magnitude(real x) { return bits_of(x) & ~SIGN; }
static int is_negative(real x) { return bits_of(x) >> (WIDTH - 1); }
static int is_nan(real x) { return magnitude(x) > INFINITE; }
static int is_special(real x) { return magnitude(x) >> FRACTION == TOP; }
static real with_sign(int negative, word bits) { return real_of((word)negative << (WIDTH - 1) | bits); }
static real first_nan(real a, real b) { return real_of(bits_of(is_nan(a) ? a : b) | QUIET); }

/* A finite number is `significand * 2^(exponent - BIAS - FRACTION)`. */
static short exponent_of(real x) { return magnitude(x) >> FRACTION | (magnitude(x) < HIDDEN); }
static word significand_of(real x) { return (bits_of(x) & (HIDDEN - 1)) | (word)(magnitude(x) >= HIDDEN) << FRACTION; }

/* The significand of a number other than zero, with its top bit at `HIDDEN`. Only a subnormal loops. */
static word normalized(real x, short *exponent)
{
    word significand = significand_of(x);
    for (*exponent = exponent_of(x); significand < HIDDEN; --*exponent)
        significand = significand << 1 & (2 * HIDDEN - 1);
    return significand;
}

/* The lowest bit of the result tells whether any bit was lost. */
static word shift_down(word x, unsigned short count)
{
    return count >= WIDTH ? x != 0 : x >> count | ((x & ~(~(word)0 << count)) != 0);
}

/* The number nearest to `significand * 2^(exponent - BIAS - WIDTH + 1)`. */
static real rounded(_Bool negative, short exponent, word significand)
{
    if (significand == 0)
        return with_sign(negative, 0);
    int shifted = 0;
#define SHIFT_UP(count) \
    if (count < WIDTH && significand >> (WIDTH - count) % WIDTH == 0) \
        shifted |= count, significand <<= count % WIDTH
    SHIFT_UP(32);
    SHIFT_UP(16);
    SHIFT_UP(8);
    SHIFT_UP(4);
    SHIFT_UP(2);
    SHIFT_UP(1);
    exponent -= shifted;
    if (exponent >= TOP)
        return with_sign(negative, INFINITE);
    if (exponent < 1) {
        significand = shift_down(significand, 1 - exponent);
        exponent = 1;
    }
    word kept = significand >> EXPONENT;
    int up = ((significand & TOP) | (kept & 1)) > 1 << (EXPONENT - 1);
    /* The hidden bit, and any carry out of the fraction, add to the exponent. */
    return with_sign(negative, ((word)(exponent - 1) << FRACTION) + kept + up);
}

real NAME(add)(real a, real b)
{
    int swaps = magnitude(a) < magnitude(b), subtracts = is_negative(a) ^ is_negative(b);
    real large = swaps ? b : a, small = swaps ? a : b;
    if (is_special(large))
        return is_nan(large) ? first_nan(a, b) : subtracts & is_special(small) ? INVALID : large;
    word x = significand_of(large) << (EXPONENT - 1);
    word y = shift_down(significand_of(small) << (EXPONENT - 1), exponent_of(large) - exponent_of(small));
    word sum = subtracts ? x - y : x + y;
    return rounded(is_negative(large) & !(subtracts & (sum == 0)), exponent_of(large) + 1, sum);
}

real NAME(subtract)(real a, real b) { return NAME(add)(a, is_nan(b) ? b : -b); }

real NAME(multiply)(real a, real b)
{
    int negative = is_negative(a) ^ is_negative(b), has_zero = (magnitude(a) == 0) | (magnitude(b) == 0);
    if (is_special(a) | is_special(b))
        return is_nan(a) | is_nan(b) ? first_nan(a, b) : has_zero ? INVALID : with_sign(negative, INFINITE);
    if (has_zero)
        return with_sign(negative, 0);
    short x, y;
    product exact = (product)normalized(a, &x) * normalized(b, &y) << 2 * EXPONENT;
    return rounded(negative, x + y - BIAS + 1, (word)(exact >> WIDTH) | ((word)exact != 0));
}

real NAME(divide)(real a, real b)
{
    int negative = is_negative(a) ^ is_negative(b);
    if (is_nan(a) | is_nan(b))
        return first_nan(a, b);
    int is_infinite = is_special(a) | (magnitude(b) == 0), is_zero = is_special(b) | (magnitude(a) == 0);
    if (is_infinite | is_zero)
        return is_infinite & is_zero ? INVALID : with_sign(negative, is_infinite ? INFINITE : 0);
    short x, y;
    word rest = normalized(a, &x), divisor = normalized(b, &y), quotient = 0;
    for (int i = 0; i < FRACTION + 3; i++) {
        int fits = rest >= divisor;
        quotient = quotient << 1 | fits;
        rest = ((fits ? rest - divisor : rest) & (2 * HIDDEN - 1)) << 1;
    }
    return rounded(negative, x - y + BIAS, quotient << (EXPONENT - 2) | (rest != 0));
}

real NAME(square_root)(real a)
{
    if (is_nan(a) | (magnitude(a) == 0) | (bits_of(a) == INFINITE))
        return is_nan(a) ? first_nan(a, a) : a;
    if (is_negative(a))
        return INVALID;
    short exponent;
    word rest = normalized(a, &exponent), root = 0;
    rest <<= 1 + !(exponent & 1);
    for (word bit = 2 * HIDDEN; bit != 0; bit >>= 1) {
        word trial = root << 1 | bit;
        if (rest >= trial)
            rest -= trial, root |= bit;
        rest <<= 1;
    }
    return rounded(0, (exponent + BIAS) >> 1, root << (EXPONENT - 1) | (rest != 0));
}

/* The remainder of a division that truncates. It is exact. */
real NAME(modulo)(real a, real b)
{
    if (is_special(a) | is_nan(b) | (magnitude(b) == 0))
        return is_nan(a) | is_nan(b) ? first_nan(a, b) : INVALID;
    if (magnitude(a) < magnitude(b))
        return a;
    short x, y;
    word rest = normalized(a, &x), divisor = normalized(b, &y);
    for (;; x--, rest <<= 1) {
        if (rest >= divisor)
            rest -= divisor;
        if (x == y)
            return rounded(is_negative(a), y, rest << EXPONENT);
    }
}

int NAME(equal)(real a, real b)
{
    return !is_nan(a) & ((bits_of(a) == bits_of(b)) | ((magnitude(a) | magnitude(b)) == 0));
}

/* Orders numbers as unsigned integers, with -0 below +0. */
static word rank(real x) { return bits_of(x) ^ (-(word)is_negative(x) | SIGN); }

int NAME(less)(real a, real b)
{
    return !is_nan(a) & !is_nan(b) & ((magnitude(a) | magnitude(b)) != 0) & (rank(a) < rank(b));
}

int NAME(at_most)(real a, real b) { return !is_nan(a) & !is_nan(b) & !NAME(less)(b, a); }

/* `a * 2^power`. */
real NAME(scale)(real a, int power)
{
    short limited = power > 4 * BIAS ? 4 * BIAS : power < -4 * BIAS ? -4 * BIAS : power;
    return is_special(a) ? a : rounded(is_negative(a), exponent_of(a) + limited, significand_of(a) << EXPONENT);
}

real NAME(split)(real a, int *power)
{
    *power = 0;
    if (is_special(a) | (magnitude(a) == 0))
        return a;
    short exponent;
    word significand = normalized(a, &exponent);
    *power = exponent - BIAS + 1;
    return with_sign(is_negative(a), ((word)(BIAS - 2) << FRACTION) + significand);
}

real NAME(whole)(real a, enum rounding mode)
{
    int places = BIAS + FRACTION - exponent_of(a), below_one = places > FRACTION;
    if (places <= 0)
        return a;
    word one = (word)BIAS << FRACTION, unit = below_one ? one : (word)1 << places;
    word rest = below_one ? magnitude(a) : magnitude(a) & (unit - 1), half = below_one ? one - HIDDEN : unit / 2;
    int is_odd = !below_one && (significand_of(a) & unit);
    int away = mode == NEAREST_EVEN ? rest > half || (rest == half && is_odd)
               : mode == NEAREST_AWAY ? rest >= half
                                      : rest != 0 && mode == (is_negative(a) ? DOWNWARD : UPWARD);
    return real_of(bits_of(a) - rest + (away ? unit : 0));
}

/* The number nearest to `significand * 2^power`. */
real NAME(compose)(int negative, int power, uint64_t significand)
{
    if (WIDTH == 32) {
        int zeros = __builtin_clzl(significand | 1);
        significand <<= zeros;
        significand = significand >> 32 | ((uint32_t)significand != 0);
        power += 32 - zeros;
    }
    return rounded(negative, power + BIAS + WIDTH - 1, significand);
}

static real from_wide(int negative, unsigned __int128 x)
{
    int power = 0;
    for (; x >> 64 != 0; power += 8)
        x = x >> 8 | ((x & 255) != 0);
    return NAME(compose)(negative, power, x);
}

real NAME(from_u32)(uint32_t x) { return rounded(0, BIAS + WIDTH - 1, x); }
real NAME(from_i32)(int32_t x) { return rounded(x < 0, BIAS + WIDTH - 1, x < 0 ? -(uint32_t)x : (uint32_t)x); }
real NAME(from_u64)(uint64_t x) { return NAME(compose)(0, 0, x); }
real NAME(from_i64)(int64_t x) { return NAME(compose)(x < 0, 0, x < 0 ? -(uint64_t)x : (uint64_t)x); }
real NAME(from_u128)(unsigned __int128 x) { return from_wide(0, x); }
real NAME(from_i128)(__int128 x) { return from_wide(x < 0, x < 0 ? -(unsigned __int128)x : (unsigned __int128)x); }

/* A number too large for the type gives what x86 gives for a signed one: only the top bit. */
#define TO_INTEGER(bits, type) \
    type NAME(to_int##bits)(real a) \
    { \
        int power = exponent_of(a) - BIAS; \
        if ((unsigned)power >= bits) \
            return (type)(power >= 0) << (bits - 1); \
        type aligned = (unsigned __int128)significand_of(a) << (127 - FRACTION) >> (128 - bits); \
        type whole = aligned >> (bits - 1 - power); \
        return is_negative(a) ? -whole : whole; \
    }
TO_INTEGER(32, uint32_t)
TO_INTEGER(64, uint64_t)
TO_INTEGER(128, unsigned __int128)
