/* A remainder may be negative. */
// verdict: out-of-bounds
#include <hlsc.h>
#include <stdlib.h>

void negative_remainder(HLSC_IN(int) i)
{
    static int table[8];
    table[hlsc_read(i) % 8]++;
}
