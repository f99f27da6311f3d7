/* Keys of 64 bits, the link first, do/while, and a wrapper of malloc. */
// facts: pool 200 Proved
#include <hlsc.h>
#include <stdlib.h>

struct item {
    struct item *next;
    long key;
};

static void *checked(size_t size)
{
    void *block = malloc(size);
    if (block == NULL)
        exit(1);
    return block;
}

void wide_keys(HLSC_IN(long) i, HLSC_OUT(long) o)
{
    for (;;) {
        struct item *list = NULL;
        unsigned char k = 0;
        do {
            struct item *fresh = checked(sizeof *fresh), **link = &list;
            fresh->key = hlsc_read(i);
            while (*link && (*link)->key < fresh->key)
                link = &(*link)->next;
            fresh->next = *link;
            *link = fresh;
        } while (++k < 200);
        do {
            struct item *next = list->next;
            hlsc_write(o, list->key);
            free(list);
            list = next;
        } while (list);
    }
}
