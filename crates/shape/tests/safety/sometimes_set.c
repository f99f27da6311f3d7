/* One path leaves the pointer uninitialised. */
// verdict: uninitialised-pointer
#include <hlsc.h>
#include <stdlib.h>

void sometimes_set(HLSC_IN(int) i)
{
    static int x;
    int *p;
    if (hlsc_read(i))
        p = &x;
    *p = 1;
}
