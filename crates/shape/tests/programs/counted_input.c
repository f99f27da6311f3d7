/* The length comes from the stream, and an assertion bounds it. */
// facts: pool 50 Proved
#include "list.h"

void counted_input(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *list = NULL;
        int count = hlsc_read(i);
        assert(count <= 50);
        for (int k = 0; k < count; k++)
            insert(&list, hlsc_read(i));
        while (list != NULL)
            hlsc_write(o, pop(&list));
    }
}
