/* Floating-point numbers are printed exactly, and ties go to the even digit. */
#include <math.h>
#include <stdio.h>

int main(void)
{
    printf("%f %.0f %.0f %+8.2f\n", 1.5, 0.5, 1.5, -9.999);
    printf("%e %g %g %a %F\n", 1250.0, 0.0625, 1e6, 0.75, -INFINITY);
    return 0;
}
