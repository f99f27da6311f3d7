/* Lists of any length, which the input chooses. */
#include "../programs/list.h"

static node *read_list(HLSC_IN(int) i)
{
    node *list = NULL;
    while (hlsc_read(i) != 0)
        list = push(list, hlsc_read(i));
    return list;
}

/* A cyclic list of at least one node. */
static node *read_ring(HLSC_IN(int) i)
{
    node *last = push(NULL, 0), *first = last;
    while (hlsc_read(i) != 0)
        first = push(first, hlsc_read(i));
    last->next = first;
    return first;
}

static void dispose(node *c)
{
    while (c != NULL) {
        node *t = c;
        c = c->next;
        free(t);
    }
}
