/* The examples of Calcagno, Gardner and Raza, and two in which the calls do depend on each other. */
#include "../programs/tree.h"

static void rotate(tree *x)
{
    if (x != NULL) {
        tree *x1 = x->left, *x2 = x->right;
        x->left = x2;
        x->right = x1;
        rotate(x1);
        rotate(x2);
    }
}

static tree *copy(const tree *x)
{
    if (x == NULL)
        return NULL;
    tree *y = leaf(x->key);
    y->left = copy(x->left);
    y->right = copy(x->right);
    return y;
}

static void twice_left(tree *x)
{
    if (x != NULL) {
        x->key++;
        twice_left(x->left);
        twice_left(x->left);
    }
}

typedef struct link {
    struct link *next, *back;
} link;

static void set_back(link *x, link *y, link *z)
{
    if (x != y) {
        link *x1 = x->next;
        x->back = z;
        set_back(x1, y, x);
    }
}

void papers(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    tree *t = NULL;
    link *list = NULL;
    while (hlsc_read(i)) {
        add(&t, hlsc_read(i));
        link *first = malloc(sizeof *first);
        *first = (link){list, NULL};
        list = first;
    }
    rotate(t);
    twice_left(t);
    tree *other = copy(t);
    walk(other, o);
    dispose(other);
    dispose(t);
    set_back(list, NULL, NULL);
}
