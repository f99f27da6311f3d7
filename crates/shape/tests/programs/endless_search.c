/* The search goes round a ring for a value that may not be there. */
// facts: pool 1 Proved; pool 4 Proved; a loop may not end
#include "list.h"

void endless_search(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *first = push(NULL, 0), *at = first;
        for (int k = 0; k < 4; k++)
            at = push(at, hlsc_read(i));
        first->next = at;
        for (int wanted = hlsc_read(i); at->value != wanted;)
            at = at->next;
        hlsc_write(o, at->next->value);
    }
}
