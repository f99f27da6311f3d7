/* One entry of the table is missing. */
// verdict: bad-call
#include <hlsc.h>
#include <stdlib.h>

static void nothing(void)
{
}

void null_callback(HLSC_IN(int) i)
{
    static void (*const table[2])(void) = {nothing};
    table[hlsc_read(i) & 1]();
}
