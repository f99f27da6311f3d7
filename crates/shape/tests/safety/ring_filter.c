/* Distefano, O'Hearn and Yang: insertion into a cyclic list, and removal from it. */
// verdict: safe
#include "any_list.h"

void ring_filter(HLSC_IN(int) i)
{
    node *head = read_ring(i), *at = head;
    while (at->next != head && hlsc_read(i))
        at = at->next;
    at->next = push(at->next, 1);
    for (at = head; at->next != head;)
        if (at->next->value & 1)
            pop(&at->next);
        else
            at = at->next;
    while (head->next != head)
        pop(&head->next);
    free(head);
}
