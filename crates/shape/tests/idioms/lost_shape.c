// The nodes are linked at random, and their roots outlive the loop. One root is null when an iteration begins, and
// the other is overwritten, so both pools are dead there.
// facts: pool 7 Proved; pool 7 Proved; a loop may not end; a pointer may be null; gave up
#include <hlsc.h>
#include <stdlib.h>

struct node {
    struct node *next, *friend;
    int value;
};

static struct node *drained, *dropped;

static void add(struct node **head, struct node *new, unsigned steps)
{
    *new = (struct node){*head, new, steps};
    for (struct node *n = *head; n && steps % 8; n = n->next, steps--) {
        new->friend = n->friend;
        n->friend = new;
    }
    *head = new;
}

void top(HLSC_IN(unsigned) in, HLSC_OUT(int) out)
{
    for (;;) {
        dropped = NULL;
        for (int k = 0; k < 7; k++) {
            add(&drained, malloc(sizeof(struct node)), hlsc_read(in));
            add(&dropped, malloc(sizeof(struct node)), hlsc_read(in));
        }
        hlsc_write(out, dropped->friend->value + drained->friend->value);
        while (drained) {
            struct node *old = drained;
            drained = old->next;
            hlsc_write(out, old->value);
            if (drained)
                drained->friend = old->friend;
            free(old);
        }
    }
}
