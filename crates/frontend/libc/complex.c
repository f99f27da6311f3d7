/* The functions of <complex.h>, and the products and quotients that the compiler calls. */
#include <complex.h>
#include <float.h>
#include <math.h>

#define NAME(name) __hlsc_complex_##name

double creal(double complex z) { return __real__ z; }
double cimag(double complex z) { return __imag__ z; }
double cabs(double complex z) { return hypot(__real__ z, __imag__ z); }
double carg(double complex z) { return atan2(__imag__ z, __real__ z); }
double complex conj(double complex z) { return ~z; }
float crealf(float complex z) { return __real__ z; }
float cimagf(float complex z) { return __imag__ z; }
float cabsf(float complex z) { return hypotf(__real__ z, __imag__ z); }
float cargf(float complex z) { return atan2f(__imag__ z, __real__ z); }
float complex conjf(float complex z) { return ~z; }
long double creall(long double complex z) { return __real__ z; }
long double cimagl(long double complex z) { return __imag__ z; }
long double complex conjl(long double complex z) { return ~z; }

double complex cproj(double complex z)
{
    return isinf(creal(z)) || isinf(cimag(z)) ? CMPLX(INFINITY, copysign(0, cimag(z))) : z;
}

float complex cprojf(float complex z) { return cproj(z); }

#define EXPONENTIAL(T, z, exp, cos, sin) \
    T length = exp(__real__ z), angle = __imag__ z; \
    if (angle == 0) \
        return __builtin_complex(length, angle); \
    if (isinf(__real__ z) && !isfinite(angle)) \
        return __builtin_complex(length, length == 0 ? length : (T)NAN); \
    return __builtin_complex(length * cos(angle), length * sin(angle));

double complex cexp(double complex z) { EXPONENTIAL(double, z, exp, cos, sin) }
float complex cexpf(float complex z) { EXPONENTIAL(float, z, expf, cosf, sinf) }

/* Below, the operands are a + bi and c + di. */
#define PARTS(T, left, right) T a = __real__ left, b = __imag__ left, c = __real__ right, d = __imag__ right

/* An infinity as 1 and any other number as 0, with its sign. */
#define DIRECTION(x) (signbit(x) ? (isinf(x) ? -1.0f : -0.0f) : (isinf(x) ? 1.0f : 0.0f))

/* Where infinities have made both parts NaN, a second pass finds the direction of the infinite product. */
#define MULTIPLY(T) \
    T complex NAME(multiply_##T)(T complex left, T complex right) \
    { \
        PARTS(T, left, right); \
        for (int is_infinite = 0;; is_infinite = 1) { \
            T ac = a * c, bd = b * d, ad = a * d, bc = b * c, x = ac - bd, y = ad + bc; \
            if (is_infinite) \
                return __builtin_complex(INFINITY * x, INFINITY * y); \
            int left_is_infinite = isinf(a) | isinf(b), right_is_infinite = isinf(c) | isinf(d); \
            int overflows = isinf(ac) | isinf(bd) | isinf(ad) | isinf(bc); \
            if (!isnan(x) || !isnan(y) || !(left_is_infinite | right_is_infinite | overflows)) \
                return __builtin_complex(x, y); \
            a = left_is_infinite || isnan(a) ? DIRECTION(a) : a; \
            b = left_is_infinite || isnan(b) ? DIRECTION(b) : b; \
            c = right_is_infinite || isnan(c) ? DIRECTION(c) : c; \
            d = right_is_infinite || isnan(d) ? DIRECTION(d) : d; \
        } \
    }

MULTIPLY(float)
MULTIPLY(double)

/* The quotient where the usual formula gives two NaNs: by zero, of an infinity, or by an infinity. */
static double complex quotient_at_the_limit(double a, double b, double c, double d)
{
    double scale = 0;
    if (c == 0 && d == 0)
        return CMPLX(copysign(INFINITY, c) * a, copysign(INFINITY, c) * b);
    if ((isinf(a) || isinf(b)) && isfinite(c) && isfinite(d))
        scale = INFINITY, a = DIRECTION(a), b = DIRECTION(b);
    else if ((isinf(c) || isinf(d)) && isfinite(a) && isfinite(b))
        c = DIRECTION(c), d = DIRECTION(d);
    else
        return CMPLX(NAN, NAN);
    return CMPLX(scale * (a * c + b * d), scale * (b * c - a * d));
}

/* No square of a `float` overflows a `double`. */
float complex NAME(divide_float)(float complex left, float complex right)
{
    PARTS(double, left, right);
    double norm = c * c + d * d;
    float x = (a * c + b * d) / norm, y = (b * c - a * d) / norm;
    return isnan(x) && isnan(y) ? quotient_at_the_limit(a, b, c, d) : CMPLXF(x, y);
}

/* Smith's method, on operands that are scaled away from both ends of the range. */
double complex NAME(divide_double)(double complex left, double complex right)
{
    PARTS(double, left, right);
    int is_steep = fabs(c) < fabs(d);
    double longer = fabs(is_steep ? d : c), modest = DBL_MAX / 2 * DBL_EPSILON, scale = 1;
    int has_tiny_part = (fabs(a) < DBL_MIN && fabs(b) < modest) || (fabs(b) < DBL_MIN && fabs(a) < modest);
    if (longer >= DBL_MAX / 2)
        scale = 0.5;
    else if (longer < DBL_EPSILON || (has_tiny_part && longer < modest))
        scale = 1 / DBL_EPSILON;
    a *= scale, b *= scale, c *= scale, d *= scale;

    double large = is_steep ? d : c, small = is_steep ? c : d;
    double ratio = small / large, norm = small * ratio + large;
    int is_normal = fabs(ratio) > DBL_MIN;
    double scaled_a = is_normal ? a * ratio : small * (a / large);
    double scaled_b = is_normal ? b * ratio : small * (b / large);
    double x = (is_steep ? scaled_a + b : scaled_b + a) / norm, y = (is_steep ? scaled_b - a : b - scaled_a) / norm;
    return isnan(x) && isnan(y) ? quotient_at_the_limit(a, b, c, d) : CMPLX(x, y);
}

/* GCC takes Smith's method for integers too. */
#define DIVIDE(T, name) \
    T complex NAME(name)(T complex left, T complex right) \
    { \
        PARTS(T, left, right); \
        int is_steep = (c < 0 ? -c : c) < (d < 0 ? -d : d); \
        T large = is_steep ? d : c, small = is_steep ? c : d, ratio = small / large, norm = small * ratio + large; \
        __real__ left = (is_steep ? a * ratio + b : b * ratio + a) / norm; \
        __imag__ left = (is_steep ? b * ratio - a : b - a * ratio) / norm; \
        return left; \
    }

DIVIDE(long, divide_long)
DIVIDE(unsigned, divide_unsigned)
DIVIDE(unsigned long, divide_unsigned_long)
