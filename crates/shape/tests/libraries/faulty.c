/* Functions whose faults no precondition should hide. Each is named after its fault. */
#include <stdlib.h>

typedef struct node {
    int data;
    struct node *next, *other;
} node;

void use_after_free(node *h)
{
    for (; h != NULL; h = h->next)
        free(h);
}

void double_free(node *t)
{
    if (t != NULL) {
        double_free(t->next);
        double_free(t->other);
        free(t->next);
        free(t);
    }
}

node *leak(node *h, int key)
{
    node *fresh = malloc(sizeof *fresh);
    for (node *at = h; at != NULL; at = at->next)
        if (at->data == key)
            return h;
    fresh->next = h;
    return fresh;
}

void null_dereference(node *h)
{
    node *before = NULL;
    for (; h != NULL && h->data < 5; h = h->next)
        before = h;
    before->next = NULL;
}

node *out_of_bounds(node *h)
{
    node *fresh = malloc(sizeof fresh);
    fresh->next = h;
    return fresh;
}

int uninitialised_pointer(node *h)
{
    node *last;
    for (; h != NULL; h = h->next)
        last = h;
    return last->data;
}
