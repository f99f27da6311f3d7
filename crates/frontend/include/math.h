/* Mathematical functions. None of them sets `errno`. */
#pragma once

typedef float float_t;
typedef double double_t;

#define HUGE_VAL __builtin_inf()
#define HUGE_VALF __builtin_inff()
#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define math_errhandling 0

#define M_E 2.71828182845904523536
#define M_LOG2E 1.44269504088896340736
#define M_LOG10E 0.43429448190325182765
#define M_LN2 0.69314718055994530942
#define M_LN10 2.30258509299404568402
#define M_PI 3.14159265358979323846
#define M_PI_2 1.57079632679489661923
#define M_PI_4 0.78539816339744830962
#define M_1_PI 0.31830988618379067154
#define M_2_PI 0.63661977236758134308
#define M_2_SQRTPI 1.12837916709551257390
#define M_SQRT2 1.41421356237309504880
#define M_SQRT1_2 0.70710678118654752440

#define FP_NAN 0
#define FP_INFINITE 1
#define FP_ZERO 2
#define FP_SUBNORMAL 3
#define FP_NORMAL 4
#define fpclassify(x) \
    ({ \
        __auto_type __x = (x); \
        isnan(__x) ? FP_NAN : isinf(__x) ? FP_INFINITE : isnormal(__x) ? FP_NORMAL : __x ? FP_SUBNORMAL : FP_ZERO; \
    })
#define isfinite(x) __builtin_isfinite(x)
#define isinf(x) __builtin_isinf(x)
#define isnan(x) __builtin_isnan(x)
#define isnormal(x) __builtin_isnormal(x)
#define signbit(x) __builtin_signbit(x)
#define isgreater(x, y) __builtin_isgreater(x, y)
#define isgreaterequal(x, y) __builtin_isgreaterequal(x, y)
#define isless(x, y) __builtin_isless(x, y)
#define islessequal(x, y) __builtin_islessequal(x, y)
#define islessgreater(x, y) __builtin_islessgreater(x, y)
#define isunordered(x, y) __builtin_isunordered(x, y)

double acos(double);
double acosh(double);
double asin(double);
double asinh(double);
double atan(double);
double atanh(double);
double cbrt(double);
double ceil(double);
double cos(double);
double cosh(double);
double exp(double);
double exp2(double);
double expm1(double);
double fabs(double);
double floor(double);
double log(double);
double log10(double);
double log1p(double);
double log2(double);
double nearbyint(double);
double rint(double);
double round(double);
double sin(double);
double sinh(double);
double sqrt(double);
double tan(double);
double tanh(double);
double trunc(double);
double atan2(double, double);
double copysign(double, double);
double fdim(double, double);
double fmax(double, double);
double fmin(double, double);
double fmod(double, double);
double hypot(double, double);
double pow(double, double);
double frexp(double, int *);
double ldexp(double, int);
double scalbn(double, int);
double modf(double, double *);
long lround(double);
long lrint(double);
long long llround(double);
long long llrint(double);

float acosf(float);
float acoshf(float);
float asinf(float);
float asinhf(float);
float atanf(float);
float atanhf(float);
float cbrtf(float);
float ceilf(float);
float cosf(float);
float coshf(float);
float expf(float);
float exp2f(float);
float expm1f(float);
float fabsf(float);
float floorf(float);
float logf(float);
float log10f(float);
float log1pf(float);
float log2f(float);
float nearbyintf(float);
float rintf(float);
float roundf(float);
float sinf(float);
float sinhf(float);
float sqrtf(float);
float tanf(float);
float tanhf(float);
float truncf(float);
float atan2f(float, float);
float copysignf(float, float);
float fdimf(float, float);
float fmaxf(float, float);
float fminf(float, float);
float fmodf(float, float);
float hypotf(float, float);
float powf(float, float);
float frexpf(float, int *);
float ldexpf(float, int);
float scalbnf(float, int);
float modff(float, float *);
long lroundf(float);
long lrintf(float);
long long llroundf(float);
long long llrintf(float);

/* `long double` holds a `double`. */
#define ceill(...) ((long double)ceil(__VA_ARGS__))
#define cosl(...) ((long double)cos(__VA_ARGS__))
#define expl(...) ((long double)exp(__VA_ARGS__))
#define fabsl(...) ((long double)fabs(__VA_ARGS__))
#define floorl(...) ((long double)floor(__VA_ARGS__))
#define fmodl(...) ((long double)fmod(__VA_ARGS__))
#define logl(...) ((long double)log(__VA_ARGS__))
#define powl(...) ((long double)pow(__VA_ARGS__))
#define roundl(...) ((long double)round(__VA_ARGS__))
#define sinl(...) ((long double)sin(__VA_ARGS__))
#define sqrtl(...) ((long double)sqrt(__VA_ARGS__))

/* Not in the library: a call that the top function reaches is refused. */
double erf(double);
double erfc(double);
double lgamma(double);
double tgamma(double);
double fma(double, double, double);
double nextafter(double, double);
double remainder(double, double);
