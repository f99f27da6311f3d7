/* Nothing ever uses the block. */
// verdict: leak
#include "any_list.h"

void unused_block(HLSC_IN(int) i)
{
    if (hlsc_read(i))
        malloc(8);
}
