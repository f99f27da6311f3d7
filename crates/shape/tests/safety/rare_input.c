/* Only one number in four thousand million leads to the fault. */
// verdict: not safe
#include "any_list.h"

void rare_input(HLSC_IN(int) i)
{
    node *list = read_list(i);
    if (hlsc_read(i) * 2654435761u == 12345)
        free(list);
    dispose(list);
}
