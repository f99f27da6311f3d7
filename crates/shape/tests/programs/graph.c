/* The nodes are linked at random, but counting them still gives a bound. */
// facts: pool 8 Proved; a pointer may be null; gave up
#include "list.h"

void graph(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        node *nodes[8];
        for (int k = 0; k < 8; k++)
            nodes[k] = push(NULL, hlsc_read(i));
        for (int k = 0; k < 8; k++)
            nodes[k]->next = nodes[hlsc_read(i) & 7];
        hlsc_write(o, nodes[0]->next->next->value);
    }
}
