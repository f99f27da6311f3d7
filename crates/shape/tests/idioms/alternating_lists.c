// One site fills two lists by turns, so their lengths never grow in the same iteration.
// facts: pool 40 Proved
#include <hlsc.h>
#include <stdlib.h>

struct node {
    struct node *next;
    int value;
};

void top(HLSC_IN(int) in, HLSC_OUT(int) out)
{
    for (;;) {
        struct node *lists[2] = {NULL, NULL};
        for (int k = 0; k < 40; k++) {
            struct node *new = malloc(sizeof *new);
            *new = (struct node){lists[0], hlsc_read(in)};
            lists[0] = lists[1];
            lists[1] = new;
        }
        for (struct node *n = lists[0]; n; n = n->next)
            hlsc_write(out, n->value);
        for (struct node *n = lists[1]; n; n = n->next)
            hlsc_write(out, n->value);
    }
}
