/* `double`, and its conversions to and from the other types. */
#include <float.h>

static double samples[] = {0.1, -2.5e10, DBL_MIN / 1024, 1e300};

static unsigned bits(double x)
{
    unsigned long word = (union { double x; unsigned long word; }){x}.word;
    return word ^ word >> 32;
}

int main(void)
{
    unsigned sum = 0;
    for (int i = 0; i < 4; i++) {
        double a = samples[i], b = samples[(i + 1) % 4];
        sum = sum * 31 + bits(a + b) + 3 * bits(a * b) + 5 * bits(a / b) + bits((float)a) + (a <= b);
        sum += bits(sum * -0x12345678901UL) + (i < 3 ? (long)a : 0);
        samples[i]++;
    }
    return sum + bits(samples[0]);
}
