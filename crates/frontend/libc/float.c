/* The arithmetic of `float`. */
#include <hlsc_real.h>

typedef float real;
typedef uint32_t word;
typedef uint64_t product;
#define FRACTION 23
#define NAME(name) __hlsc_f32_##name
#include <hlsc_float.h>

float NAME(from_f64)(double x)
{
    int negative = __builtin_signbit(x);
    uint64_t significand = double_significand(x);
    if (!__builtin_isfinite(x))
        return with_sign(negative, INFINITE | (significand >> 29 & (HIDDEN - 1)) | (__builtin_isnan(x) ? QUIET : 0));
    return rounded(negative, double_power(x) + 52 + BIAS, significand >> 21 | (significand << 43 != 0));
}
