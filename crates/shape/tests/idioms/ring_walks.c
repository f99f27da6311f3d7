// A recursion with a counter may go round a ring many times, so the pool bounds only the one that stops at a node.
// facts: pool 5 Proved; stack 78 Proved; stack 64 Assumed; stack 5 Proved; a pointer may be null; a recursion may not end; gave up
#include <hlsc.h>
#include <stdlib.h>

struct node {
    struct node *next, *other;
    int value;
};

static int fuel;

static void until(struct node *n, struct node *end, HLSC_OUT(int) out)
{
    if (n != end)
        until(n->next, end, out);
    hlsc_write(out, n->value);
}

static void steps(struct node *n, unsigned char count, HLSC_OUT(int) out)
{
    if (count % 29)
        steps(n->next, count * 5 + 1, out);
    hlsc_write(out, n->value);
}

static void while_fuelled(struct node *n, HLSC_OUT(int) out)
{
    if (--fuel > 0)
        while_fuelled(n->next, out);
    hlsc_write(out, n->value);
}

void top(HLSC_IN(int) in, HLSC_OUT(int) out)
{
    for (;;) {
        struct node *nodes[5];
        for (int k = 0; k < 5; k++)
            nodes[k] = malloc(sizeof(struct node));
        for (int k = 0; k < 5; k++)
            *nodes[k] = (struct node){nodes[(k + 1) % 5], nodes[hlsc_read(in) & 3], k};
        until(nodes[0], nodes[4]->other, out);
        steps(nodes[0], hlsc_read(in), out);
        fuel = hlsc_read(in) % 40;
        while_fuelled(nodes[0], out);
    }
}
