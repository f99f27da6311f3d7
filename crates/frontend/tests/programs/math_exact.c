/* The functions of <math.h> whose results are exact. */
#include <math.h>

static float samples[] = {2.5f, -7.75f, 1e10f, 0.3f};

static unsigned bits(float x) { return (union { float x; unsigned bits; }){x}.bits; }

int main(void)
{
    unsigned sum = 0;
    for (int i = 0; i < 4; i++) {
        float x = samples[i], whole;
        int power;
        sum = sum * 31 + bits(floorf(x)) + 3 * bits(ceilf(x)) + 5 * bits(rintf(x)) + lroundf(x);
        sum = sum * 31 + bits(sqrtf(fabsf(x))) + bits(fmodf(x, 0.7f)) + bits(fmaxf(x, 1)) + bits(copysignf(3, x));
        sum += bits(ldexpf(frexpf(x, &power), -140)) + bits(modff(x, &whole));
        sum += power + bits(whole);
    }
    return sum;
}
