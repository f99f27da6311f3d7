/* The function of Cook and others, with the lists passed by reference: it frees the node that comes next. */
// verdict: use-after-free
#include "any_list.h"

static int remove_smallest(node **p, node **q)
{
    node **least = *q == NULL || (*p != NULL && (*p)->value < (*q)->value) ? p : q;
    int x = (*least)->value;
    *least = (*least)->next;
    free(*least);
    return x;
}

void merge_by_reference(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    node *l1 = push(read_list(i), 0), *l2 = push(read_list(i), 1);
    while (l1 != NULL || l2 != NULL)
        hlsc_write(o, remove_smallest(&l1, &l2));
}
