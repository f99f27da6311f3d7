/* A search tree, built by a loop and emptied smallest first. */
// facts: pool 33 Proved
#include "tree.h"

void tree_iterative(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        tree *root = NULL;
        for (int k = 0; k < 33; k++)
            add(&root, hlsc_read(i));
        while (root) {
            tree **link = &root;
            while ((*link)->left)
                link = &(*link)->left;
            tree *least = *link;
            hlsc_write(o, least->key);
            *link = least->right;
            free(least);
        }
    }
}
