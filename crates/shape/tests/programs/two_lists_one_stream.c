/* Two lists take turns on one stream. */
// facts: pool 7 Proved; pool 7 Proved
#include "list.h"

void two_lists_one_stream(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *p = NULL, *q = NULL;
        for (int k = 0; k < 7; k++) {
            insert(&p, hlsc_read(i));
            insert(&q, hlsc_read(i));
        }
        while (p) {
            int first = pop(&p);
            hlsc_write(o, first ^ pop(&q));
        }
    }
}
