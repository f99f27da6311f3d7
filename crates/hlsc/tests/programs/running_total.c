/* Heavy work on each value, which can have lanes, and then a sum over all rounds, which cannot. */
#include <hlsc.h>

unsigned running_total(HLSC_IN(unsigned) i, HLSC_OUT(unsigned) o, int count)
{
    unsigned total = 0;
    for (int round = 0; round < 12 + count; round++) {
        unsigned x = hlsc_read(i);
        for (int k = 0; k < 40; k++)
            x = (x << 7 | x >> 25) + (k ^ round);
        hlsc_write(o, total += x);
    }
    return total;
}
