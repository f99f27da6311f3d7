/* Two lists share their tail, so a write through one shows in the other. */
// facts: pool 5 Proved; pool 1 Proved; pool 1 Proved
#include "list.h"

void shared_tail(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *tail = NULL;
        for (int k = 0; k < 5; k++)
            tail = push(tail, hlsc_read(i));
        node *p = push(tail, 1), *list = push(tail, 2);
        for (node *at = p; at; at = at->next)
            at->value ^= 1;
        free(p);
        while (list != NULL)
            hlsc_write(o, pop(&list));
    }
}
