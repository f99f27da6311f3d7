/* The circular functions and their inverses. */
#include <hlsc_wide.h>
#include <math.h>

#define HALF_PI WIDE(0, -63, 0xc90fdaa22168c235)
#define TAN_EIGHTH_PI WIDE(0, -65, 0xd413cccfe7799211)
#define INVALID (-NAN)

/* The binary digits of 2 / pi, with one word before the point. */
static const uint64_t two_over_pi[] = {
    0x0000000000000000, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041, 0xfe5163abdebbc561,
    0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e, 0xe88235f52ebb4484, 0xe99c7026b45f7e41,
    0x3991d639835339f4, 0x9c845f8bbdf9283b, 0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7,
    0x4f463f669e5fea2d, 0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab,
};

/* `x` in quarter turns, modulo 4, with 126 bits after the point. Earlier digits of 2 / pi add only whole turns. */
static unsigned __int128 quarter_turns(double x)
{
    unsigned first = double_power(x) + 62;
    unsigned __int128 turns = 0;
    for (int i = 2; i >= 0; i--) {
        const uint64_t *words = &two_over_pi[first / 64 + i];
        uint64_t digits = ((unsigned __int128)words[0] << 64 | words[1]) << first % 64 >> 64;
        unsigned __int128 part = product(double_significand(x), digits);
        turns += i == 2 ? part >> 64 : i == 1 ? part : part << 64;
    }
    return turns;
}

/* The sine of |x| plus some quarter turns. */
static wide sine(double x, unsigned quarters)
{
    wide angle = magnitude(widen(x));
    if (!is_below(angle, -1)) {
        unsigned __int128 turns = quarter_turns(x);
        __int128 rest = turns << 2;
        quarters += (unsigned)(turns >> 126) + (rest < 0);
        angle = multiply(make(rest < 0, -128, rest < 0 ? -rest : rest), HALF_PI);
    }
    int is_cosine = quarters & 1;
    wide sum = series(multiply(angle, angle) | SIGN_BIT, FACTORIALS + !is_cosine, 2, 10 + is_cosine);
    return negated_if(quarters & 2, is_cosine ? sum : multiply(angle, sum));
}

static double not_a_number(double x) { return isnan(x) ? x : INVALID; }

double sin(double x) { return isfinite(x) ? narrow(sine(x, 2 * signbit(x))) : not_a_number(x); }
double cos(double x) { return isfinite(x) ? narrow(sine(x, 1)) : not_a_number(x); }
double tan(double x) { return isfinite(x) ? narrow(divide(sine(x, 2 * signbit(x)), sine(x, 1))) : not_a_number(x); }

/* The angle of the point (x, y). Mirroring and turning bring it below pi / 8, where the series is short. */
static double angle_of(wide y, wide x)
{
    int is_steep = is_smaller(x, y);
    wide rise = magnitude(is_steep ? x : y), run = magnitude(is_steep ? y : x);
    wide slope = (uint64_t)rise == 0 ? rise : divide(rise, run);
    int is_turned = is_smaller(TAN_EIGHTH_PI, slope);
    if (is_turned)
        slope = divide(subtract(rise, run), add(rise, run));
    wide angle = multiply(slope, series(multiply(slope, slope) | SIGN_BIT, ODDS, 1, 25));
    if (is_turned)
        angle = add(scaled(HALF_PI, -1), angle);
    if (is_steep)
        angle = subtract(HALF_PI, angle);
    if (is_negative(x))
        angle = subtract(scaled(HALF_PI, 1), angle);
    return narrow(negated_if(is_negative(y), angle));
}

/* The root of 1 - x^2. */
static wide other_side(wide x) { return root(multiply(subtract(ONE, x), add(ONE, x))); }

double atan2(double y, double x) { return isnan(y) ? y : isnan(x) ? x : angle_of(widen(y), widen(x)); }
double atan(double x) { return atan2(x, 1); }
double asin(double x) { return fabs(x) <= 1 ? angle_of(widen(x), other_side(widen(x))) : isnan(x) ? x : NAN; }
double acos(double x) { return fabs(x) <= 1 ? angle_of(other_side(widen(x)), widen(x)) : isnan(x) ? x : NAN; }

float sinf(float x) { return sin(x); }
float cosf(float x) { return cos(x); }
float tanf(float x) { return tan(x); }
float asinf(float x) { return asin(x); }
float acosf(float x) { return acos(x); }
float atanf(float x) { return atan(x); }
float atan2f(float y, float x) { return atan2(y, x); }
