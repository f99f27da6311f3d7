/* The children of a node are an array. */
// facts: pool 17 Proved; stack 16 Proved
#include <hlsc.h>
#include <stdlib.h>

struct tree {
    int key;
    struct tree *child[2];
};

static unsigned consume(struct tree *t)
{
    if (t == NULL)
        return 0;
    unsigned sum = t->key;
    for (int side = 0; side < 2; side++)
        sum += consume(t->child[side]);
    free(t);
    return sum;
}

void child_array(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct tree *root = NULL;
        for (int k = 0; k < 17; k++) {
            struct tree **link = &root;
            int key = hlsc_read(i);
            while (*link)
                link = &(*link)->child[key > (*link)->key];
            *link = calloc(1, sizeof **link);
            (*link)->key = key;
        }
        hlsc_write(o, consume(root));
    }
}
