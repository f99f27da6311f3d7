/* The largest node of a round is kept for the next. */
// facts: pool 9 Proved kept
#include "list.h"

void kept_node(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    node *list = NULL;
    for (;;) {
        for (int k = 0; k < 8; k++)
            insert(&list, hlsc_read(i));
        while (list->next)
            hlsc_write(o, pop(&list));
    }
}
