/* The last node's link is never set. */
// verdict: uninitialised-pointer
#include "any_list.h"

void unset_link(HLSC_IN(int) i)
{
    node *n = malloc(sizeof *n);
    dispose(push(n, hlsc_read(i)));
}
