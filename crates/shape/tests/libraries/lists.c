/* The list programs of tables 2(a) and 2(c) of Gulavani and others, written from their names and descriptions. */
#include <stdlib.h>

typedef struct node {
    int data;
    struct node *next;
} node;

void init(node *h)
{
    for (; h != NULL; h = h->next)
        h->data = 0;
}

void del_all(node *h)
{
    while (h != NULL) {
        node *t = h;
        h = h->next;
        free(t);
    }
}

void del_circ(node *h)
{
    node *c = h->next;
    while (c != h) {
        node *t = c;
        c = c->next;
        free(t);
    }
    free(h);
}

/* Frees the nodes strictly between a and b. */
void delete(node *h, node *a, node *b)
{
    node *from = h;
    while (from != a && from != NULL)
        from = from->next;
    if (from == NULL)
        return;
    node *to = from->next;
    while (to != b && to != NULL) {
        node *t = to;
        to = to->next;
        free(t);
    }
    from->next = to;
}

node *append(node *x, node *y)
{
    if (x == NULL)
        return y;
    node *last = x;
    while (last->next != NULL)
        last = last->next;
    last->next = y;
    return x;
}

void ap_disp(node *x, node *y)
{
    del_all(append(x, y));
}

node *copy(node *h)
{
    node *first = NULL, *last = NULL;
    for (; h != NULL; h = h->next) {
        node *fresh = malloc(sizeof *fresh);
        fresh->data = h->data;
        fresh->next = NULL;
        if (last == NULL)
            first = fresh;
        else
            last->next = fresh;
        last = fresh;
    }
    return first;
}

node *find(node *h, int key)
{
    while (h != NULL && h->data != key)
        h = h->next;
    return h;
}

node *insert(node *h, int key)
{
    node *before = NULL, *at = h, *fresh = malloc(sizeof *fresh);
    while (at != NULL && at->data < key) {
        before = at;
        at = at->next;
    }
    fresh->data = key;
    fresh->next = at;
    if (before == NULL)
        return fresh;
    before->next = fresh;
    return h;
}

node *merge(node *x, node *y)
{
    node *first, **tail = &first;
    while (x != NULL && y != NULL) {
        if (x->data <= y->data) {
            *tail = x;
            tail = &x->next;
            x = x->next;
        } else {
            *tail = y;
            tail = &y->next;
            y = y->next;
        }
    }
    *tail = x != NULL ? x : y;
    return first;
}

node *reverse(node *h)
{
    node *done = NULL;
    while (h != NULL) {
        node *rest = h->next;
        h->next = done;
        done = h;
        h = rest;
    }
    return done;
}

/* A reversal that moves its pointers in an unusual order. */
node *fumble(node *x)
{
    node *y = NULL;
    while (x != NULL) {
        node *t = y;
        y = x;
        x = x->next;
        y->next = NULL;
        y->next = t;
    }
    return y;
}

/* Takes nodes from the two lists in turn. */
node *zip(node *x, node *y)
{
    node *first = x != NULL ? x : y;
    while (x != NULL && y != NULL) {
        node *rest = x->next;
        x->next = y;
        x = y;
        y = rest;
    }
    return first;
}
