/* A walk through a list of lists. */
#include <stddef.h>

typedef struct node {
    int data;
    struct node *next, *down;
} node;

void nested(node *rows)
{
    for (; rows != NULL; rows = rows->next)
        for (node *item = rows->down; item != NULL; item = item->next)
            item->data = 0;
}
