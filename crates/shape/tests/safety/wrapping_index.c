/* The sum wraps around, so that the test passes. */
// verdict: out-of-bounds
#include <hlsc.h>
#include <stdlib.h>

void wrapping_index(HLSC_IN(int) i)
{
    static char table[100];
    unsigned char index = hlsc_read(i);
    if ((unsigned char)(index + 100) < 200)
        table[index] = 1;
}
