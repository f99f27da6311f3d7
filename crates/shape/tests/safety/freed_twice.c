/* Two lists that share their tail are both freed. */
// verdict: double-free
#include "any_list.h"

void freed_twice(HLSC_IN(int) i)
{
    node *tail = push(NULL, 0), *a = push(tail, 1), *b = push(tail, hlsc_read(i));
    free(a->next);
    free(b->next);
    free(a);
    free(b);
}
