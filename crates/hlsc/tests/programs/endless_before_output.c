/* The second loop needs nothing from the first, but must not write in a round in which the first never ends. */
#include <hlsc.h>

void endless_before_output(HLSC_IN(unsigned) i, HLSC_OUT(unsigned) found, HLSC_OUT(unsigned) ticks)
{
    for (;;) {
        unsigned x = hlsc_read(i);
        while (x != 0)
            x -= 2 * (x != 1);
        for (int k = 0; k < 12; k++)
            hlsc_write(ticks, k);
        hlsc_write(found, x);
    }
}
