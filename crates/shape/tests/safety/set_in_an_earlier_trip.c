/* The variable of one trip does not keep the value of the trip before. */
// verdict: uninitialised-pointer
#include <hlsc.h>
#include <stdlib.h>

void set_in_an_earlier_trip(HLSC_IN(int) i)
{
    static int x;
    for (int k = 0; k < 2 + (hlsc_read(i) & 1); k++) {
        int *p;
        if (k == 0)
            p = &x;
        *p = 1;
    }
}
