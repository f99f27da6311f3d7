/* The recursion follows a ring. */
// facts: pool 1 Proved; pool 1 Proved; stack 2 Proved; a recursion may not end
#include "list.h"

static int distance(node *at, int wanted)
{
    return at->value == wanted ? 0 : 3 - distance(at->next, wanted);
}

void endless_recursion(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *first = push(NULL, 0);
        first->next = push(first, hlsc_read(i));
        hlsc_write(o, distance(first, hlsc_read(i) & 1));
    }
}
