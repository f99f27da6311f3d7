/* A container of `void *` with a stored comparator, assertions, and one `take` for either of two queues. */
#include <assert.h>
#include <hlsc.h>
#include <stdlib.h>

struct cell { void *item; struct cell *next; };
struct queue { struct cell *head; int (*precedes)(const void *, const void *); };

static int is_less(const void *a, const void *b) { return *(const int *)a < *(const int *)b; }

static void put(struct queue *q, int value)
{
    struct cell *c = malloc(sizeof *c), **link = &q->head;
    assert(c);
    c->item = malloc(sizeof value);
    *(int *)c->item = value;
    while (*link && q->precedes((*link)->item, c->item))
        link = &(*link)->next;
    c->next = *link;
    *link = c;
}

static int take(struct queue *q)
{
    struct cell *c = q->head;
    assert(c != NULL);
    int value = *(int *)c->item;
    q->head = c->next;
    free(c->item);
    free(c);
    return value;
}

void stored_callbacks(HLSC_IN(int) a, HLSC_IN(int) b, HLSC_OUT(int) out)
{
    struct queue p = {NULL, is_less}, q = {NULL, is_less};
    for (;;) {
        for (int i = 0; i < 12; i++) {
            put(&p, hlsc_read(a));
            put(&q, hlsc_read(b));
        }
        while (p.head || q.head)
            hlsc_write(out, take(!q.head || (p.head && is_less(p.head->item, q.head->item)) ? &p : &q));
    }
}
