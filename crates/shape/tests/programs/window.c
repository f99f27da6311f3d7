/* The list outlives each round, and a global count bounds it. */
// facts: pool 24 Proved kept
#include "list.h"

static node *list;
static int size;

void window(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        if (size == 24) {
            hlsc_write(o, pop(&list));
            size--;
        }
        insert(&list, hlsc_read(i));
        size++;
    }
}
