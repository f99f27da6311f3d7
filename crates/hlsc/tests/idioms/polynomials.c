/* Headers on the heap, links through `Term **`, and an allocator that exits. */
#include <hlsc.h>
#include <stdlib.h>

typedef struct Term { int power, factor; struct Term *next; } Term;
typedef struct { Term *first; int length; } Polynomial;

static void *xmalloc(size_t size)
{
    void *block = malloc(size);
    if (block == NULL)
        exit(EXIT_FAILURE);
    return block;
}

static Polynomial *read_polynomial(HLSC_IN(short) in)
{
    Polynomial *p = xmalloc(sizeof *p);
    p->first = NULL;
    p->length = 0;
    for (int i = 0; i < 12; i++) {
        short factor = hlsc_read(in);
        Term **link = &p->first;
        while (*link && (*link)->power > (factor & 31))
            link = &(*link)->next;
        if (*link && (*link)->power == (factor & 31)) {
            (*link)->factor += factor;
            continue;
        }
        Term *t = xmalloc(sizeof *t);
        *t = (Term){factor & 31, factor, *link};
        *link = t;
        p->length++;
    }
    return p;
}

static void release(Polynomial *p)
{
    for (Term *t = p->first, *next; t; t = next) {
        next = t->next;
        free(t);
    }
    free(p);
}

void polynomials(HLSC_IN(short) a, HLSC_IN(short) b, HLSC_OUT(int) out)
{
    while (1) {
        Polynomial *x = read_polynomial(a), *y = read_polynomial(b);
        int sum = x->length + y->length;
        for (const Term *s = x->first, *t = y->first; s && t;) {
            if (s->power > t->power) {
                s = s->next;
            } else if (s->power < t->power) {
                t = t->next;
            } else {
                sum ^= s->factor + t->factor;
                s = s->next, t = t->next;
            }
        }
        hlsc_write(out, sum);
        release(x);
        release(y);
    }
}
