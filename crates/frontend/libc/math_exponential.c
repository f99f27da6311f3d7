/* Powers, logarithms and hyperbolic functions. */
#include <hlsc_wide.h>
#include <math.h>

#define LN_2 WIDE(0, -64, 0xb17217f7d1cf79ac)
#define LOG10_2 WIDE(0, -65, 0x9a209a84fbcff799)
#define LOG2_E WIDE(0, -63, 0xb8aa3b295c17f0bc)
#define ROOT_2 WIDE(0, -63, 0xb504f333f9de6484)
/* The head has 11 bits, so that its product with a `double` is exact. */
#define LOG2_E_HEAD WIDE(0, -63, 0xb8a0000000000000)
#define LOG2_E_TAIL WIDE(0, -75, 0xa3b295c17f0bbbe8)
#define INVALID (-NAN)

/* e^x - 1, for |x| <= 1/2. */
static wide small_exponential(wide x) { return multiply(x, series(x, FACTORIALS + 1, 1, 17)); }

/* 2^(head + tail). The sum is in two parts, as its whole part would take bits from the fraction. */
static wide power_of_two(wide head, wide tail)
{
    wide sum = add(head, tail);
    if (!is_below(sum, 11))
        return scaled(ONE, is_negative(sum) ? -2048 : 2048);
    int whole = is_below(sum, -1) ? 0 : (((uint64_t)sum >> (-1 - power_of(sum))) + 1) / 2;
    whole = is_negative(sum) ? -whole : whole;
    wide fraction = add(subtract(head, from_int(whole)), tail);
    return scaled(add(ONE, small_exponential(multiply(fraction, LN_2))), whole);
}

static wide exponential(wide x) { return power_of_two(multiply(x, LOG2_E_HEAD), multiply(x, LOG2_E_TAIL)); }
static wide exponential_less_one(wide x)
{
    return is_below(x, -1) ? small_exponential(x) : subtract(exponential(x), ONE);
}

/* ln(1 + x), for x from -0.3 to 0.42. It is twice the inverse hyperbolic tangent of x / (2 + x). */
static wide small_logarithm(wide x)
{
    wide ratio = divide(x, add(TWO, x));
    return scaled(multiply(ratio, series(multiply(ratio, ratio), ODDS, 1, 13)), 1);
}

/* log2(x) is `whole_logarithm(x) + fraction_logarithm(x)`, and the second lies within 1/2 of zero. */
static int whole_logarithm(wide x) { return power_of(x) + 63 + ((uint64_t)x > (uint64_t)ROOT_2); }
static wide fraction_logarithm(wide x)
{
    return multiply(small_logarithm(subtract(scaled(x, -whole_logarithm(x)), ONE)), LOG2_E);
}

static wide binary_logarithm(wide x) { return add(from_int(whole_logarithm(x)), fraction_logarithm(x)); }
static wide logarithm_of_one_plus(wide x)
{
    return is_below(x, -2) ? small_logarithm(x) : multiply(binary_logarithm(add(ONE, x)), LN_2);
}

static double logarithm(double x, wide factor)
{
    if (!(x > 0) || isinf(x))
        return x == 0 ? -INFINITY : x < 0 ? INVALID : x;
    return narrow(multiply(binary_logarithm(widen(x)), factor));
}

double exp(double x) { return isnan(x) ? x : narrow(exponential(widen(x))); }
double exp2(double x) { return isnan(x) ? x : narrow(power_of_two(widen(x), from_int(0))); }
double expm1(double x) { return isnan(x) ? x : narrow(exponential_less_one(widen(x))); }
double log(double x) { return logarithm(x, LN_2); }
double log2(double x) { return logarithm(x, ONE); }
double log10(double x) { return logarithm(x, LOG10_2); }

double log1p(double x)
{
    if (!(x > -1) || isinf(x))
        return x == -1 ? -INFINITY : x < -1 ? INVALID : x;
    return narrow(logarithm_of_one_plus(widen(x)));
}

double pow(double x, double y)
{
    if (x == 1 || y == 0)
        return 1;
    if (isnan(x) || isnan(y))
        return isnan(x) ? x : y;
    int is_whole = trunc(y) == y, places = -double_power(y);
    int is_odd = is_whole && places >= 0 && (double_significand(y) >> places & 1);
    double result;
    if (x == 0 || isinf(x)) {
        result = (x == 0) == signbit(y) ? INFINITY : 0;
    } else if (signbit(x) && !is_whole) {
        return INVALID;
    } else {
        wide base = magnitude(widen(x)), power = widen(y);
        wide head = multiply(power, from_int(whole_logarithm(base)));
        result = narrow(power_of_two(head, multiply(power, fraction_logarithm(base))));
    }
    return signbit(x) && is_odd ? -result : result;
}

double cbrt(double x)
{
    if (x == 0 || !isfinite(x))
        return x;
    wide base = magnitude(widen(x));
    int whole = whole_logarithm(base) / 3;
    wide rest = divide(binary_logarithm(scaled(base, -3 * whole)), from_int(3));
    return copysign(narrow(power_of_two(from_int(whole), rest)), x);
}

double hypot(double x, double y)
{
    if (!isfinite(x) || !isfinite(y))
        return isinf(x) || isinf(y) ? INFINITY : isnan(x) ? x : y;
    wide a = widen(x), b = widen(y);
    return narrow(root(add(multiply(a, a), multiply(b, b))));
}

double sinh(double x)
{
    wide grown = exponential_less_one(magnitude(widen(x)));
    return isnan(x) ? x : copysign(narrow(scaled(add(grown, divide(grown, add(grown, ONE))), -1)), x);
}

double cosh(double x)
{
    wide grown = exponential(magnitude(widen(x)));
    return isnan(x) ? x : narrow(scaled(add(grown, divide(ONE, grown)), -1));
}

double tanh(double x)
{
    wide grown = exponential_less_one(scaled(magnitude(widen(x)), 1));
    return isnan(x) ? x : copysign(narrow(divide(grown, add(grown, TWO))), x);
}

double asinh(double x)
{
    if (!isfinite(x))
        return x;
    wide size = magnitude(widen(x)), square = multiply(size, size);
    return copysign(narrow(logarithm_of_one_plus(add(size, divide(square, add(ONE, root(add(ONE, square))))))), x);
}

double acosh(double x)
{
    if (x < 1 || !isfinite(x))
        return x < 1 ? INVALID : x;
    wide excess = subtract(widen(x), ONE);
    return narrow(logarithm_of_one_plus(add(excess, root(multiply(excess, add(excess, TWO))))));
}

double atanh(double x)
{
    if (!(fabs(x) < 1))
        return isnan(x) ? x : fabs(x) == 1 ? copysign(INFINITY, x) : INVALID;
    wide size = magnitude(widen(x));
    return copysign(narrow(scaled(logarithm_of_one_plus(divide(scaled(size, 1), subtract(ONE, size))), -1)), x);
}

float expf(float x) { return exp(x); }
float exp2f(float x) { return exp2(x); }
float expm1f(float x) { return expm1(x); }
float logf(float x) { return log(x); }
float log2f(float x) { return log2(x); }
float log10f(float x) { return log10(x); }
float log1pf(float x) { return log1p(x); }
float cbrtf(float x) { return cbrt(x); }
float sinhf(float x) { return sinh(x); }
float coshf(float x) { return cosh(x); }
float tanhf(float x) { return tanh(x); }
float asinhf(float x) { return asinh(x); }
float acoshf(float x) { return acosh(x); }
float atanhf(float x) { return atanh(x); }
float powf(float x, float y) { return pow(x, y); }
float hypotf(float x, float y) { return hypot(x, y); }
