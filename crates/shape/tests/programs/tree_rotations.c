/* A search tree, flattened by rotations. */
// facts: pool 15 Proved; a loop may not end
#include "tree.h"

void tree_rotations(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        tree *t = NULL;
        for (int k = 0; k < 15; k++)
            add(&t, hlsc_read(i));
        while (t) {
            tree *next = t->left;
            if (next) {
                t->left = next->right;
                next->right = t;
            } else {
                next = t->right;
                hlsc_write(o, t->key);
                free(t);
            }
            t = next;
        }
    }
}
