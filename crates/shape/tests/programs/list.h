/* The sorted list that several programs share. */
#include <assert.h>
#include <hlsc.h>
#include <stdlib.h>

typedef struct node {
    int value;
    struct node *next;
} node;

static node *push(node *list, int value)
{
    node *fresh = malloc(sizeof *fresh);
    fresh->value = value;
    fresh->next = list;
    return fresh;
}

static void insert(node **link, int value)
{
    while (*link != NULL && (*link)->value < value)
        link = &(*link)->next;
    *link = push(*link, value);
}

static int pop(node **list)
{
    node *head = *list;
    int value = head->value;
    *list = head->next;
    free(head);
    return value;
}
