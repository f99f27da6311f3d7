/* The arithmetic of `double`. */
#include <hlsc_real.h>

typedef double real;
typedef uint64_t word;
typedef unsigned __int128 product;
#define FRACTION 52
#define NAME(name) __hlsc_f64_##name
#include <hlsc_float.h>

/* It takes the bits of a `float`. Nothing is rounded, and only a subnormal loops. */
double NAME(from_f32)(uint32_t x)
{
    word fraction = (word)(x & 0x7fffff) << 29;
    short exponent = x >> 23 & 0xff;
    if (exponent == 0xff)
        return with_sign(x >> 31, INFINITE | fraction | (fraction ? QUIET : 0));
    if (exponent == 0) {
        if (fraction == 0)
            return with_sign(x >> 31, 0);
        for (exponent = 1; fraction < HIDDEN; exponent--)
            fraction <<= 1;
    }
    return with_sign(x >> 31, (word)(exponent - 127 + BIAS) << FRACTION | (fraction & (HIDDEN - 1)));
}
