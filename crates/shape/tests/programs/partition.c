/* One stream feeds two lists, each with what the other does not get. */
// facts: pool 18 Proved; pool 18 Proved
#include "list.h"

void partition(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *odd = NULL, *list = NULL;
        for (int k = 0; k < 18; k++) {
            int value = hlsc_read(i);
            if (value & 1)
                insert(&odd, value);
            else
                insert(&list, value);
        }
        while (odd)
            hlsc_write(o, pop(&odd));
        while (list != NULL)
            hlsc_write(o, pop(&list));
    }
}
