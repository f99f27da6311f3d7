/* Four lists are built side by side, and merged. */
// facts: pool 12 Proved; pool 12 Proved; pool 12 Proved; pool 12 Proved
#include "list.h"

static node **smaller(node **p, node **q)
{
    return *q == NULL || (*p != NULL && (*p)->value < (*q)->value) ? p : q;
}

void four_streams(HLSC_IN(int) a, HLSC_IN(int) b, HLSC_IN(int) c, HLSC_IN(int) d, HLSC_OUT(int) o)
{
    for (;;) {
        node *p = NULL, *q = NULL, *r = NULL, *s = NULL;
        for (int k = 0; k < 12; k++) {
            insert(&p, hlsc_read(a));
            insert(&q, hlsc_read(b));
            insert(&r, hlsc_read(c));
            insert(&s, hlsc_read(d));
        }
        while (p || q || r || s)
            hlsc_write(o, pop(smaller(smaller(&p, &q), smaller(&r, &s))));
    }
}
