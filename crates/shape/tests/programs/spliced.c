/* Two lists are built apart and then spliced into one. */
// facts: pool 20 Proved; pool 20 Proved
#include "list.h"

void spliced(HLSC_IN(int) a, HLSC_IN(int) b, HLSC_OUT(int) o)
{
    for (;;) {
        node *p = NULL, *q = NULL, *list, **tail = &list;
        for (unsigned k = 0; k != 20; k++) {
            insert(&p, hlsc_read(a));
            insert(&q, hlsc_read(b));
        }
        while (p && q) {
            node **least = p->value < q->value ? &p : &q;
            *tail = *least;
            tail = &(*least)->next;
            *least = *tail;
        }
        *tail = p ? p : q;
        while (list != NULL)
            hlsc_write(o, pop(&list));
    }
}
