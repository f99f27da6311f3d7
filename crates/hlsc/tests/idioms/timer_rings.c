/* Intrusive rings, whose headers are declared outside the loop that sets them. */
#include <hlsc.h>
#include <stddef.h>
#include <stdlib.h>

struct ring { struct ring *next, *prev; };
struct timer { unsigned expires; struct ring link; };
#define TIMER(p) ((struct timer *)((char *)(p) - offsetof(struct timer, link)))

static void arm(struct ring *ring, unsigned expires)
{
    struct timer *t = malloc(sizeof *t);
    struct ring *at = ring->next;
    t->expires = expires;
    while (at != ring && TIMER(at)->expires <= expires)
        at = at->next;
    t->link = (struct ring){at, at->prev};
    at->prev->next = &t->link;
    at->prev = &t->link;
}

static void fire_all(struct ring *ring, HLSC_OUT(unsigned) out)
{
    while (ring->next != ring) {
        struct timer *t = TIMER(ring->next);
        ring->next = t->link.next;
        ring->next->prev = ring;
        hlsc_write(out, t->expires);
        free(t);
    }
}

void timer_rings(HLSC_IN(unsigned) a, HLSC_IN(unsigned) b, HLSC_OUT(unsigned) out)
{
    struct ring urgent, lazy;
    for (;;) {
        urgent.next = urgent.prev = &urgent;
        lazy.next = lazy.prev = &lazy;
        for (int i = 0; i < 12; i++) {
            arm(&urgent, hlsc_read(a));
            arm(&lazy, hlsc_read(b));
        }
        fire_all(&urgent, out);
        fire_all(&lazy, out);
    }
}
