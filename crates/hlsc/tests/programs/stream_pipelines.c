/* Stream loops whose trips take several cycles, with each kind of exit, and what follows them on the same streams. */
#include <hlsc.h>

static unsigned scramble(unsigned x)
{
    x = (x ^ x >> 16) * 0x85ebca6b;
    return (x ^ x >> 13) * 0xc2b2ae35;
}

unsigned stream_pipelines(HLSC_IN(unsigned) a, HLSC_IN(short) b, HLSC_OUT(unsigned) o, int count)
{
    static unsigned table[128];
    unsigned sum = 0, x;
    for (int k = 0; k < count; k++) {
        x = scramble(hlsc_read(a));
        hlsc_write(o, x + hlsc_read(b));
    }
    do {
        x = hlsc_read(a);
        sum += scramble(x);
    } while (x % 4 != 0);
    for (int k = 0; k < 5; k++) {
        x = hlsc_read(a);
        hlsc_write(o, x - hlsc_read(b));
    }
    for (int k = count; k < 40 + count; k++)
        table[k] = scramble(table[k] + k);
    for (int k = 0; k < 3; k++) {
        hlsc_write(o, table[k + 20]);
        sum ^= scramble(hlsc_read(b));
    }
    return sum;
}
