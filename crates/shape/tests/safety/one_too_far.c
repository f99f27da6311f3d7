/* The test lets the index reach the length. */
// verdict: out-of-bounds
#include <hlsc.h>
#include <stdlib.h>

void one_too_far(HLSC_IN(int) i)
{
    static int table[37];
    int index = hlsc_read(i);
    if (index >= 0 && index <= 37)
        table[index]++;
}
