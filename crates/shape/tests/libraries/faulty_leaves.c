/* Functions that fault on a path that only null links, or a test for a shared node, lead to. */
#include <stdlib.h>

struct tree {
    struct tree *left, *right;
    int key;
};

int use_after_free(struct tree *t)
{
    if (t->left != t->right)
        return 0;
    free(t);
    return t->key;
}

int leak(struct tree *t)
{
    int *copy = malloc(sizeof *copy);
    *copy = t->key;
    if (t->left == t->right)
        return *copy;
    free(copy);
    return 1;
}

void double_free(struct tree *a, struct tree *b)
{
    a->key = b->key;
    if (a == b)
        free(a);
    free(a);
}
