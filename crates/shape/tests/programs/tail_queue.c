/* A queue with a tail pointer and a length, in a block of its own. */
// facts: pool 1 Proved; pool 30 Proved
#include "list.h"

typedef struct {
    node *head, *tail;
    int length;
} queue;

void tail_queue(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        queue *q = calloc(1, sizeof *q);
        for (int k = 0; k < 30; k++) {
            node *fresh = push(NULL, hlsc_read(i));
            if (q->tail)
                q->tail->next = fresh;
            else
                q->head = fresh;
            q->tail = fresh;
            q->length++;
        }
        for (; q->length > 0; q->length--)
            hlsc_write(o, pop(&q->head));
        free(q);
    }
}
