/* `float`: arithmetic, comparisons, conversions, subnormals and special values. */
#include <float.h>
#include <math.h>

static float samples[] = {0.1f, -3.75f, 1e30f, FLT_MIN / 8, -0.0f, 16777217};

static unsigned bits(float x) { return isnan(x) ? 1 : (union { float x; unsigned bits; }){x}.bits; }

int main(void)
{
    unsigned sum = 0;
    for (int i = 0; i < 6; i++) {
        float a = samples[i], b = samples[(i + 1) % 6];
        sum = sum * 31 + bits(a + b) + 3 * bits(a - 1) + 5 * bits(a * a) + 7 * bits(a / b) + bits(-a);
        sum = sum * 31 + (a < b) + 2 * (a >= b) + 4 * (a == 0) + 8 * !a + 16 * fpclassify(a / b);
        sum += bits(sum) + (fabsf(a) < 1e9f ? (int)a : 0);
    }
    return sum + (int)3e9f + (unsigned char)300.f + isunordered(samples[0], NAN) + islessgreater(samples[1], 1);
}
