/* A function is called through a pointer for each node. */
// verdict: safe
#include "any_list.h"

static void raise_value(node *n)
{
    n->value |= 1;
}

static void clear_value(node *n)
{
    n->value = 0;
}

void callback(HLSC_IN(int) i)
{
    node *list = read_list(i);
    void (*visit)(node *) = hlsc_read(i) ? raise_value : clear_value;
    for (node *at = list; at; at = at->next)
        visit(at);
    dispose(list);
}
