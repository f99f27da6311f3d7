/* The pointer that is freed lies inside the block. */
// verdict: invalid-free
#include "any_list.h"

void free_of_a_member(HLSC_IN(int) i)
{
    node *n = push(NULL, hlsc_read(i));
    free(&n->next);
}
