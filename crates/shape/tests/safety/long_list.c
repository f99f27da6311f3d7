/* Only a list of thousands of nodes leads to the fault. */
// verdict: not safe
#include "any_list.h"

void long_list(HLSC_IN(int) i)
{
    node *list = read_list(i);
    for (int count = 0; list != NULL; count++)
        if (count == 5000)
            list = list->next;
        else
            pop(&list);
}
