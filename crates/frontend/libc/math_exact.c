/* The functions of <math.h> whose results are exact, or rounded once. */
#include <hlsc_real.h>
#include <math.h>

double fabs(double x) { return signbit(x) ? -x : x; }
double copysign(double x, double y) { return signbit(x) != signbit(y) ? -x : x; }
double fmin(double x, double y) { return isnan(y) || x < y ? x : y; }
double fmax(double x, double y) { return isnan(y) || x > y ? x : y; }
double fdim(double x, double y) { return x <= y ? 0 : x - y; }
double sqrt(double x) { return __hlsc_f64_square_root(x); }
double fmod(double x, double y) { return __hlsc_f64_modulo(x, y); }
double frexp(double x, int *power) { return __hlsc_f64_split(x, power); }
double ldexp(double x, int power) { return __hlsc_f64_scale(x, power); }
double scalbn(double x, int power) { return __hlsc_f64_scale(x, power); }
double trunc(double x) { return __hlsc_f64_whole(x, TOWARD_ZERO); }
double floor(double x) { return __hlsc_f64_whole(x, DOWNWARD); }
double ceil(double x) { return __hlsc_f64_whole(x, UPWARD); }
double round(double x) { return __hlsc_f64_whole(x, NEAREST_AWAY); }
double rint(double x) { return __hlsc_f64_whole(x, NEAREST_EVEN); }
double nearbyint(double x) { return __hlsc_f64_whole(x, NEAREST_EVEN); }
long lround(double x) { return round(x); }
long long llround(double x) { return round(x); }
long lrint(double x) { return rint(x); }
long long llrint(double x) { return rint(x); }

double modf(double x, double *whole)
{
    *whole = trunc(x);
    return copysign(isinf(x) ? 0 : x - *whole, x);
}

float fabsf(float x) { return signbit(x) ? -x : x; }
float copysignf(float x, float y) { return signbit(x) != signbit(y) ? -x : x; }
float fminf(float x, float y) { return isnan(y) || x < y ? x : y; }
float fmaxf(float x, float y) { return isnan(y) || x > y ? x : y; }
float fdimf(float x, float y) { return x <= y ? 0 : x - y; }
float sqrtf(float x) { return __hlsc_f32_square_root(x); }
float fmodf(float x, float y) { return __hlsc_f32_modulo(x, y); }
float frexpf(float x, int *power) { return __hlsc_f32_split(x, power); }
float ldexpf(float x, int power) { return __hlsc_f32_scale(x, power); }
float scalbnf(float x, int power) { return __hlsc_f32_scale(x, power); }
float truncf(float x) { return __hlsc_f32_whole(x, TOWARD_ZERO); }
float floorf(float x) { return __hlsc_f32_whole(x, DOWNWARD); }
float ceilf(float x) { return __hlsc_f32_whole(x, UPWARD); }
float roundf(float x) { return __hlsc_f32_whole(x, NEAREST_AWAY); }
float rintf(float x) { return __hlsc_f32_whole(x, NEAREST_EVEN); }
float nearbyintf(float x) { return __hlsc_f32_whole(x, NEAREST_EVEN); }
long lroundf(float x) { return roundf(x); }
long long llroundf(float x) { return roundf(x); }
long lrintf(float x) { return rintf(x); }
long long llrintf(float x) { return rintf(x); }

float modff(float x, float *whole)
{
    *whole = truncf(x);
    return copysignf(isinf(x) ? 0 : x - *whole, x);
}
