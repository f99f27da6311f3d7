/* Both children of each node are the same subtree. */
// facts: pool 9 Proved; stack 9 Proved; a loop may not end; a recursion may not end; gave up
#include "tree.h"

void shared_subtree(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        tree *t = NULL;
        for (int k = 0; k < 9; k++) {
            tree *parent = leaf(hlsc_read(i));
            parent->left = parent->right = t;
            t = parent;
        }
        walk(t, o);
        while (t) {
            tree *below = t->left;
            free(t);
            t = below;
        }
    }
}
