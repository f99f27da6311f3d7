/* The trips are known, but the index wraps, so an iteration reads what an earlier one stored. */
#include <hlsc.h>

static unsigned table[256];

void wrapping_index(HLSC_IN(unsigned) in, HLSC_OUT(unsigned) out)
{
    unsigned char at = 0;
    for (int i = 0; i < 40; i++, at += 128) {
        unsigned word = table[at], steps = hlsc_read(in) % 32;
        for (unsigned k = 0; k < steps; k++)
            word = word * 3 + k;
        for (unsigned k = 0; k < steps; k++)
            word = word * 5 + 1;
        for (unsigned k = 0; k < steps; k++)
            word = (word ^ k) * 7;
        table[at] = word;
        hlsc_write(out, word);
    }
}
