/* One recursive function serves two heaps, so it needs a clone for each. */
#include <hlsc.h>
#include <stdlib.h>

typedef struct heap *Heap;
struct heap { int key, rank; Heap left, right; };

static int rank(Heap h) { return h ? h->rank : 0; }

static Heap meld(Heap a, Heap b)
{
    if (!a || !b)
        return a ? a : b;
    if (b->key < a->key) {
        Heap t = a;
        a = b, b = t;
    }
    Heap melded = meld(a->right, b);
    a->right = rank(a->left) < rank(melded) ? a->left : melded;
    a->left = a->right == melded ? a->left : melded;
    a->rank = rank(a->right) + 1;
    return a;
}

static Heap push(Heap h, int key)
{
    Heap single = malloc(sizeof *single);
    *single = (struct heap){key, 1, NULL, NULL};
    return meld(h, single);
}

static Heap pop(Heap h, int *key)
{
    Heap rest = meld(h->left, h->right);
    *key = h->key;
    free(h);
    return rest;
}

void leftist_heaps(HLSC_IN(short) a, HLSC_IN(short) b, HLSC_OUT(int) out)
{
    for (;;) {
        Heap bids = NULL, asks = NULL;
        for (int n = 0; n < 12; n++) {
            bids = push(bids, hlsc_read(a));
            asks = push(asks, hlsc_read(b));
        }
        while (bids && asks) {
            int bid, ask;
            bids = pop(bids, &bid);
            asks = pop(asks, &ask);
            hlsc_write(out, ask - bid);
        }
    }
}
