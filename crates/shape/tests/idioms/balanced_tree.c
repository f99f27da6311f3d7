// A tree that is kept in balance by weight, with single and double rotations.
// facts: pool 12 Proved; stack 11 Proved; stack 11 Proved; a pointer may be null
#include <hlsc.h>
#include <stdlib.h>

typedef struct node {
    struct node *left, *right;
    int key, weight;
} node;

static int weight(node *n) { return n ? n->weight : 0; }

static node *weigh(node *n)
{
    n->weight = weight(n->left) + weight(n->right) + 1;
    return n;
}

static node *turn_right(node *n)
{
    node *top = n->left;
    n->left = top->right;
    top->right = weigh(n);
    return weigh(top);
}

static node *turn_left(node *n)
{
    node *top = n->right;
    n->right = top->left;
    top->left = weigh(n);
    return weigh(top);
}

static node *insert(node *n, int key)
{
    if (!n) {
        n = calloc(1, sizeof *n);
        n->key = key;
    } else if (key < n->key)
        n->left = insert(n->left, key);
    else
        n->right = insert(n->right, key);
    if (weight(n->left) > 2 * weight(n->right) + 1) {
        if (weight(n->left->right) > weight(n->left->left))
            n->left = turn_left(n->left);
        return turn_right(n);
    }
    if (weight(n->right) > 2 * weight(n->left) + 1) {
        if (weight(n->right->left) > weight(n->right->right))
            n->right = turn_right(n->right);
        return turn_left(n);
    }
    return weigh(n);
}

static void empty(node *n, HLSC_OUT(int) out)
{
    if (!n)
        return;
    empty(n->left, out);
    hlsc_write(out, n->key);
    empty(n->right, out);
    free(n);
}

void top(HLSC_IN(int) in, HLSC_OUT(int) out)
{
    for (;;) {
        node *root = NULL;
        for (int k = 0; k < 12; k++)
            root = insert(root, hlsc_read(in));
        empty(root, out);
    }
}
