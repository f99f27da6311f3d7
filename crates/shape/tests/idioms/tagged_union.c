// The tag of a term tells whether its union holds a number, one link or two.
// facts: pool 7 Proved; pool 6 Proved; pool 6 Proved; stack 6 Proved
#include <hlsc.h>
#include <stdlib.h>

enum kind { NUMBER, SUM, NEGATION };

struct term {
    enum kind kind;
    union {
        unsigned number;
        struct term *operand;
        struct {
            struct term *left, *right;
        };
    };
};

static struct term *make(enum kind kind)
{
    struct term *term = malloc(sizeof *term);
    term->kind = kind;
    return term;
}

static struct term *number(unsigned value)
{
    struct term *term = make(NUMBER);
    term->number = value;
    return term;
}

static unsigned consume(struct term *term)
{
    unsigned value;
    switch (term->kind) {
    case NUMBER:
        value = term->number;
        break;
    case SUM:
        value = consume(term->left);
        value += consume(term->right);
        break;
    default:
        value = -consume(term->operand);
    }
    free(term);
    return value;
}

void top(HLSC_IN(unsigned) in, HLSC_OUT(unsigned) out)
{
    for (;;) {
        struct term *whole = number(hlsc_read(in));
        for (int k = 0; k < 6; k++) {
            unsigned value = hlsc_read(in);
            struct term *part = whole;
            if (value & 1) {
                whole = make(NEGATION);
                whole->operand = part;
            } else {
                whole = make(SUM);
                whole->left = part, whole->right = number(value);
            }
        }
        hlsc_write(out, consume(whole));
    }
}
