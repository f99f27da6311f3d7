/* A format of `sscanf` that is known only at run time, and strings to floating-point numbers. */
#include <stdio.h>
#include <stdlib.h>

static char format[] = "%ld:%3s %f";

int main(void)
{
    long number;
    char word[4], *end;
    float real;
    int fields = sscanf("-12:abc 2.5", format, &number, word, &real);
    double exact = strtod("0x1.8p3!", &end);
    return fields + 10 * number + word[2] + (real == 2.5f) + 2 * (exact == 12) + *end;
}
