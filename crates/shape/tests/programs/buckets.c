/* An array of lists, filled and emptied in each round. */
// facts: pool 40 Proved
#include "list.h"

static node *table[16];

void buckets(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        for (int k = 0; k < 40; k++) {
            int value = hlsc_read(i);
            insert(&table[value & 15], value);
        }
        for (int b = 0; b < 16; b++)
            while (table[b])
                hlsc_write(o, pop(&table[b]));
    }
}
