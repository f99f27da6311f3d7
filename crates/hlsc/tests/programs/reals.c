/* Floating point and formatted output on values that the compiler cannot know. */
#include <hlsc.h>
#include <stdio.h>

double reals(HLSC_IN(float) i, HLSC_OUT(double) o, int count)
{
    double sum = 0.1;
    for (int k = 0; k < count && k < 3; k++) {
        float x = hlsc_read(i);
        sum += x * 1.5f - sum / (x * x + 1.0);
        hlsc_write(o, sum);
        printf("%5d|%x\n", (int)sum, count);
    }
    return sum;
}
