/* The search may run off the end of the list. */
// facts: pool 6 Proved; a pointer may be null
#include "list.h"

void unchecked_search(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *list = NULL, *at;
        for (int k = 0; k < 6; k++)
            list = push(list, hlsc_read(i));
        for (at = list; at->value < 0;)
            at = at->next;
        hlsc_write(o, at->value);
        while (list != NULL)
            hlsc_write(o, pop(&list));
    }
}
