/* The block has the size of a pointer, not of a node. */
// verdict: out-of-bounds
#include "any_list.h"

void short_block(HLSC_IN(int) i)
{
    node *n = malloc(sizeof n);
    n->next = NULL;
    n->value = hlsc_read(i);
    free(n);
}
