/* The first call leaves a global dangling. */
// verdict: use-after-free
#include "any_list.h"

void second_call(HLSC_IN(int) i)
{
    static node *cache;
    if (cache == NULL)
        cache = push(NULL, 0);
    cache->value = hlsc_read(i);
    free(cache);
}
