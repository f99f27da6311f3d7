/* Doubly linked lists: a reversal, and searches and deletions in rings with a sentinel, as device drivers have them. */
#include <stdlib.h>

typedef struct entry {
    int key;
    struct entry *next, *prev;
} entry;

entry *dll_reverse(entry *h)
{
    entry *last = NULL;
    while (h != NULL) {
        last = h;
        h = last->next;
        last->next = last->prev;
        last->prev = h;
    }
    return last;
}

entry *ring_search(entry *ring, int key)
{
    for (entry *e = ring->next; e != ring; e = e->next)
        if (e->key == key)
            return e;
    return NULL;
}

void ring_update(entry *ring, int key, int fresh)
{
    entry *e = ring_search(ring, key);
    if (e != NULL)
        e->key = fresh;
}

void ring_cancel(entry *ring, int key)
{
    entry *e = ring_search(ring, key);
    if (e != NULL) {
        entry *before = e->prev, *after = e->next;
        before->next = after;
        after->prev = before;
        free(e);
    }
}

void ring_clear(entry *ring)
{
    while (ring->next != ring) {
        entry *e = ring->next;
        ring->next = e->next;
        free(e);
    }
    ring->prev = ring;
}
