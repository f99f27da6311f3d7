/* The value that is read after the free goes nowhere. */
// verdict: use-after-free
#include "any_list.h"

void unused_load(HLSC_IN(int) i)
{
    node *n = push(NULL, hlsc_read(i));
    free(n);
    int unused = n->value;
}
