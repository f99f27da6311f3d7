/* A global list is dropped at the end of each round. */
// facts: pool 25 Proved
#include "list.h"

static node *list;

void global_head(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        for (int k = 0; k < 25; k++)
            insert(&list, hlsc_read(i));
        for (node *at = list; at; at = at->next)
            hlsc_write(o, at->value);
        list = NULL;
    }
}
