/* One `malloc` deals its nodes to two lists in turn, and each list is then walked on its own. */
#include <hlsc.h>
#include <stdlib.h>

struct card { unsigned value; struct card *next; };

static void play(struct card *hand, HLSC_OUT(unsigned) out)
{
    for (int turn = 0; turn < 16; turn++)
        for (struct card *c = hand; c; c = c->next)
            hlsc_write(out, c->value += turn);
}

static void discard(struct card *hand)
{
    for (struct card *next; hand; hand = next) {
        next = hand->next;
        free(hand);
    }
}

void dealt_lists(HLSC_IN(unsigned) a, HLSC_OUT(unsigned) out, HLSC_OUT(unsigned) other)
{
    struct card *mine = NULL, *yours = NULL;
    for (int i = 0; i < 24; i++) {
        struct card *c = malloc(sizeof *c);
        *c = (struct card){hlsc_read(a), mine};
        mine = yours, yours = c;
    }
    play(mine, out);
    play(yours, other);
    discard(mine);
    discard(yours);
}
