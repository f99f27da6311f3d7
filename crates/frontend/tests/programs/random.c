/* `rand` gives the sequence of glibc; also the integer functions of <stdlib.h>. */
#include <stdlib.h>

int main(void)
{
    unsigned sum = 0;
    for (int i = 0; i < 40; i++)
        sum = sum * 3 + rand();
    srand(sum);
    div_t parts = div(-rand(), 1000);
    return sum + parts.quot + abs(parts.rem) + labs(-5L * rand());
}
