/* A search tree, walked with an array as the stack. */
// facts: pool 21 Proved; a loop may not end; a pointer may be null; gave up
#include "tree.h"

void tree_stack(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        tree *at = NULL, *pending[21];
        for (int k = 0; k < 21; k++)
            add(&at, hlsc_read(i));
        for (int depth = 0; at || depth > 0;) {
            for (; at; at = at->left)
                pending[depth++] = at;
            tree *least = pending[--depth];
            hlsc_write(o, least->key);
            at = least->right;
            free(least);
        }
    }
}
