/* Recursive functions on trees, and a queue. */
#include <stdlib.h>

typedef struct tree {
    int key;
    struct tree *left, *right;
} tree;

typedef struct {
    tree *head, *tail;
} queue;

tree *insert(tree *t, int key)
{
    if (t == NULL) {
        t = calloc(1, sizeof *t);
        t->key = key;
    } else if (key < t->key) {
        t->left = insert(t->left, key);
    } else {
        t->right = insert(t->right, key);
    }
    return t;
}

void dispose(tree *t)
{
    if (t != NULL) {
        dispose(t->left);
        dispose(t->right);
        free(t);
    }
}

int depth(const tree *t)
{
    int left = t->left ? depth(t->left) : 0, right = t->right ? depth(t->right) : 0;
    return 1 + (left > right ? left : right);
}

void prune(tree **link)
{
    dispose(*link);
    *link = NULL;
}

void enqueue(queue *q, tree *t)
{
    t->right = NULL;
    *(q->head != NULL ? &q->tail->right : &q->head) = t;
    q->tail = t;
}
