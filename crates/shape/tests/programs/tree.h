/* The search tree that several programs share. */
#include <hlsc.h>
#include <stdlib.h>

typedef struct tree {
    int key;
    struct tree *left, *right;
} tree;

static tree *leaf(int key)
{
    tree *t = calloc(1, sizeof *t);
    t->key = key;
    return t;
}

static tree *insert(tree *t, int key)
{
    if (t == NULL)
        return leaf(key);
    if (key < t->key)
        t->left = insert(t->left, key);
    else
        t->right = insert(t->right, key);
    return t;
}

static void add(tree **link, int key)
{
    while (*link != NULL)
        link = key < (*link)->key ? &(*link)->left : &(*link)->right;
    *link = leaf(key);
}

static void walk(const tree *t, HLSC_OUT(int) o)
{
    if (t == NULL)
        return;
    walk(t->left, o);
    hlsc_write(o, t->key);
    walk(t->right, o);
}

static void dispose(tree *t)
{
    if (t == NULL)
        return;
    dispose(t->left);
    dispose(t->right);
    free(t);
}
