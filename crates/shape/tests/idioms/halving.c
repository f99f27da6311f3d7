// Three recursions whose arguments shrink by a factor.
// facts: stack 9 Proved; stack 31 Proved; stack 6 Proved
#include <hlsc.h>

static int largest(const int *values, int low, int high)
{
    if (high - low == 1)
        return values[low];
    int middle = (low + high) / 2;
    int left = largest(values, low, middle), right = largest(values, middle, high);
    return left > right ? left : right;
}

static void digits(unsigned number, HLSC_OUT(int) out)
{
    if (number >= 10)
        digits(number / 10, out);
    hlsc_write(out, number % 10);
}

static unsigned power(unsigned base, int exponent)
{
    if (exponent == 0)
        return 1;
    unsigned half = power(base, exponent / 2);
    return exponent & 1 ? half * half * base : half * half;
}

void top(HLSC_IN(int) in, HLSC_OUT(int) out)
{
    for (;;) {
        int values[100];
        for (int k = 0; k < 100; k++)
            values[k] = hlsc_read(in);
        digits(power(3, largest(values, 0, 100)), out);
    }
}
