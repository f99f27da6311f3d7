/* A search tree whose nodes know their parent, walked by climbing. */
// facts: pool 19 Proved; stack 18 Proved
#include <hlsc.h>
#include <stdlib.h>

struct tree {
    int key;
    struct tree *left, *right, *parent;
};

static void dispose(struct tree *t)
{
    if (t == NULL)
        return;
    dispose(t->left);
    dispose(t->right);
    free(t);
}

void parent_links(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct tree *root = NULL, *at = NULL;
        for (int k = 0; k < 19; k++) {
            struct tree **link = &root, *parent = NULL;
            int key = hlsc_read(i);
            while (*link) {
                parent = *link;
                link = key < parent->key ? &parent->left : &parent->right;
            }
            at = *link = malloc(sizeof *at);
            *at = (struct tree){key, NULL, NULL, parent};
        }
        for (; at; at = at->parent)
            hlsc_write(o, at->key);
        dispose(root);
    }
}
