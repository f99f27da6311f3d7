/* Complex types: conversions, operators, parts, initialisers, and passing by value. */
#include <complex.h>
#include <stdarg.h>
#include <stdio.h>

static float complex table[] = {1, 2.5f * I, 3 - 4 * I, CMPLXF(-1, 0.5), (1 + 2 * I) * (3 + 4 * I)};
static struct { char tag; double _Complex value; _Complex int whole; } mixed = {'m', 1.5 + 2i, 3 + 4i};

static void show(float complex z) { printf("%d %d\n", (int)(8 * crealf(z)), (int)(8 * cimagf(z))); }
static float complex twice(float complex z) { return z + z; }

static int sum_of_parts(int count, ...)
{
    va_list list;
    va_start(list, count);
    _Complex int sum = 0;
    while (count--)
        sum += va_arg(list, _Complex int);
    va_end(list);
    return __real__ sum + __imag__ sum;
}

int main(void)
{
    volatile int one = 1;
    float complex a = table[one + 1], b = table[3 * one], c[2] = {a, one};
    show(a + b), show(a - b), show(a * b), show(-a), show(~a), show(conjf(b)), show(table[4]);
    show(a * 2), show(2 - a), show(a / 2), show(one + b), show(twice(c[0])), show(one ? c[1] : 7), show(mixed.value);
    a *= b, a -= 1, show(a);
    show(a++), show(--a);
    __real__ a = 5, __imag__ a += 1, show(a);
    float *part = &__imag__ b;
    *part = 2, show(b);
    _Complex int p = mixed.whole, q = 1 + 2i * one;
    _Complex char narrow = p;
    p = p * q + p / q;
    printf("%d %d %d %d\n", __real__ p, __imag__ p, __imag__ narrow, sum_of_parts(2, p, q));
    printf("%d %d %d %d %d %d\n", a == b, a != b, q == 1 + 2i, !q, (_Bool)(I * one), a && !(a - a));
    printf("%d %d %d %d\n", (int)b, (int)sizeof a, (int)sizeof mixed, (int)__imag__ one);
    return _Generic(a * 1.0, double complex: 1, default: 2) + 10 * _Generic(a * 1, float complex: 1, default: 2);
}
