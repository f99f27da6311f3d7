/* The head of the list is a node on the stack. */
// facts: pool 16 Proved
#include "list.h"

void dummy_head(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node head = {0, NULL};
        for (int k = 0; k < 16; k++) {
            int value = hlsc_read(i);
            node *at = &head;
            while (at->next && at->next->value < value)
                at = at->next;
            at->next = push(at->next, value);
        }
        while (head.next)
            hlsc_write(o, pop(&head.next));
    }
}
