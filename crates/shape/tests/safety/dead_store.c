/* Nothing reads what is written after the free. */
// verdict: use-after-free
#include "any_list.h"

void dead_store(HLSC_IN(int) i)
{
    node *n = push(NULL, hlsc_read(i));
    free(n);
    n->next = NULL;
}
