/* The iterations of the second loop touch one node each. With -DCHAINED each needs the one before. */
#include <hlsc.h>
#include <stdlib.h>

struct pair { unsigned x, y; struct pair *next; };

void work_on_nodes(HLSC_IN(unsigned) a, HLSC_OUT(unsigned) out)
{
    struct pair *all = NULL;
    for (int i = 0; i < 24; i++) {
        struct pair *p = malloc(sizeof *p);
        unsigned word = hlsc_read(a);
        *p = (struct pair){word % 256 + 1, word / 256 % 16 + 1, all};
        all = p;
    }
    for (struct pair *p = all; p; p = p->next) {
        unsigned x = p->x, y = p->y;
        while (x != y)
            if (x > y)
                x -= y;
            else
                y -= x;
        p->x = x;
#ifdef CHAINED
        if (p->next)
            p->next->x += x;
#endif
    }
    for (struct pair *next; all; all = next) {
        hlsc_write(out, all->x);
        next = all->next;
        free(all);
    }
}
