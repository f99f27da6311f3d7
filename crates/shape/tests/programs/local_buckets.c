/* An array of lists that a loop initialises. */
// facts: pool 20 Proved
#include "list.h"

void local_buckets(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *table[8];
        for (int b = 0; b < 8; b++)
            table[b] = NULL;
        for (int k = 0; k < 20; k++) {
            unsigned value = hlsc_read(i);
            table[value % 8] = push(table[value % 8], value);
        }
        for (int b = 0; b < 8; b++)
            while (table[b])
                hlsc_write(o, pop(&table[b]));
    }
}
