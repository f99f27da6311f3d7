/* Cook and others print a function that frees the successor of the node that it removes. */
// verdict: double-free
#include "any_list.h"

static int remove_smallest(node *p, node *q)
{
    node *least = q == NULL || (p != NULL && p->value < q->value) ? p : q;
    int x = least->value;
    least = least->next;
    free(least);
    return x;
}

void merge(HLSC_IN(int) i1, HLSC_IN(int) i2, HLSC_OUT(int) o)
{
    for (;;) {
        node *l1 = NULL, *l2 = NULL;
        for (int k = 10; k > 0; k--) {
            insert(&l1, hlsc_read(i1));
            insert(&l2, hlsc_read(i2));
        }
        while (l1 != NULL && l2 != NULL)
            hlsc_write(o, remove_smallest(l1, l2));
    }
}
