/* Two search trees, built and walked by recursion. */
// facts: pool 33 Proved; pool 33 Proved; stack 32 Proved; stack 32 Proved; stack 32 Proved; stack 32 Proved; stack 32 Proved; stack 32 Proved
#include "tree.h"

void tree_recursive(HLSC_IN(int) a, HLSC_IN(int) b, HLSC_OUT(int) o)
{
    for (;;) {
        tree *s = NULL, *t = NULL;
        for (int k = 0; k < 33; k++) {
            s = insert(s, hlsc_read(a));
            t = insert(t, hlsc_read(b));
        }
        walk(s, o);
        walk(t, o);
        dispose(s);
        dispose(t);
    }
}
