/* Each round drops its list without freeing it. */
// facts: pool 25 Proved
#include "list.h"

void never_freed(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *list = NULL;
        for (int k = 0; k < 25; k++)
            insert(&list, hlsc_read(i));
        for (node *at = list; at; at = at->next)
            hlsc_write(o, at->value);
    }
}
