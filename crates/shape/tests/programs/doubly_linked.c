/* A sorted doubly linked list, read backwards. */
// facts: pool 14 Proved
#include <hlsc.h>
#include <stdlib.h>

struct link {
    int value;
    struct link *prev, *next;
};

void doubly_linked(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct link *head = NULL, *tail = NULL;
        for (int k = 0; k < 14; k++) {
            struct link *fresh = malloc(sizeof *fresh), *at = head;
            fresh->value = hlsc_read(i);
            while (at && at->value < fresh->value)
                at = at->next;
            fresh->next = at;
            fresh->prev = at ? at->prev : tail;
            *(at ? &at->prev : &tail) = fresh;
            *(fresh->prev ? &fresh->prev->next : &head) = fresh;
        }
        while (tail) {
            struct link *before = tail->prev;
            hlsc_write(o, tail->value);
            free(tail);
            tail = before;
        }
    }
}
