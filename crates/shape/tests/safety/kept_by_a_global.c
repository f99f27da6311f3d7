/* A block that a global leads to is not lost. */
// verdict: safe
#include "any_list.h"

void kept_by_a_global(HLSC_IN(int) i)
{
    static node *all;
    all = push(all, hlsc_read(i));
}
