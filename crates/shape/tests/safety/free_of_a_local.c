/* The dummy head is freed with its list. */
// verdict: invalid-free
#include "any_list.h"

void free_of_a_local(HLSC_IN(int) i)
{
    node head = {0, read_list(i)};
    dispose(&head);
}
