/* A cyclic list, thinned until one node is left. */
// facts: pool 1 Proved; pool 12 Proved
#include "list.h"

void ring(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *first = push(NULL, hlsc_read(i)), *at = first;
        for (int k = 1; k < 13; k++)
            at = push(at, hlsc_read(i));
        first->next = at;
        while (at->next != at) {
            hlsc_write(o, pop(&at->next));
            at = at->next;
        }
        free(at);
    }
}
