/* A zero ends the batch, so nothing bounds the list. */
// facts: pool 64 Assumed; a loop may not end
#include "list.h"

void sentinel_input(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *list = NULL;
        for (int value; (value = hlsc_read(i)) != 0;)
            insert(&list, value);
        while (list != NULL)
            hlsc_write(o, pop(&list));
    }
}
