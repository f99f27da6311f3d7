/* Products and quotients at the edges of the range, bit for bit. All NaNs count as one. */
#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static unsigned long digest;
static unsigned long state = 1;

static void note(double x)
{
    unsigned long bits = 1;
    if (!isnan(x))
        memcpy(&bits, &x, sizeof bits);
    digest = (digest ^ bits ^ bits >> 32) * 0x100000001b3;
}

static double pick(const double *values, int count)
{
    state = state * 6364136223846793005 + 1442695040888963407;
    double value = values[(state >> 33) % count];
    return state >> 63 ? -value : value;
}

int main(void)
{
    static const double doubles[] = {0, 1, 3.7, 0.1, 1e-20, 1e-300, 1e-310, 1e160, 1e300, DBL_MAX, INFINITY, NAN};
    static const double floats[] = {0, 1, 3.7, 0.1, 1e-20, 1e-40, 1e20, FLT_MAX, INFINITY, NAN};
    for (int round = 0; round < 40; round++) {
        for (int k = 0; k < 25; k++) {
            double d[4];
            float f[4];
            for (int i = 0; i < 4; i++)
                d[i] = pick(doubles, 12), f[i] = pick(floats, 10);
            double complex a = CMPLX(d[0], d[1]), b = CMPLX(d[2], d[3]);
            float complex x = CMPLXF(f[0], f[1]), y = CMPLXF(f[2], f[3]);
            double complex results[] = {a * b, a / b, x * y, x / y, d[0] * b, a / d[2], d[0] - b, f[0] / y, cproj(a)};
            for (int i = 0; i < 9; i++)
                note(creal(results[i])), note(cimag(results[i]));
        }
        printf("%d: %lx\n", round, digest);
    }
    return 0;
}
