// No index reaches the counter behind the children, so that stays a number.
// facts: pool 16 Proved; stack 16 Proved; a pointer may be null; a recursion may not end; gave up
#include <hlsc.h>
#include <stdlib.h>

#define LETTERS 26

struct trie {
    struct trie *children[LETTERS];
    int count;
};

static void drop(struct trie *node)
{
    for (int k = 0; k < LETTERS; k++)
        if (node->children[k])
            drop(node->children[k]);
    free(node);
}

void top(HLSC_IN(unsigned) in, HLSC_OUT(int) out)
{
    for (;;) {
        struct trie *root = calloc(1, sizeof *root);
        for (int word = 0; word < 5; word++) {
            struct trie *node = root;
            for (int letter = 0; letter < 3; letter++) {
                struct trie **link = &node->children[hlsc_read(in) % LETTERS];
                if (!*link)
                    *link = calloc(1, sizeof **link);
                node = *link;
            }
            hlsc_write(out, ++node->count);
        }
        drop(root);
    }
}
