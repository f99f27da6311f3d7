/* Each bucket is sorted on its own. Only the high bits of a key choose its bucket. */
#include <hlsc.h>
#include <stdlib.h>

struct node { unsigned key; struct node *next; };

static struct node *sorted(struct node *list)
{
    struct node *result = NULL;
    while (list) {
        struct node *n = list, **link = &result;
        list = n->next;
        while (*link && (*link)->key < n->key)
            link = &(*link)->next;
        n->next = *link;
        *link = n;
    }
    return result;
}

void bucket_sort(HLSC_IN(unsigned) a, HLSC_OUT(unsigned) out)
{
    struct node *buckets[8] = {0};
    for (int i = 0; i < 64; i++) {
        struct node *n = malloc(sizeof *n);
        n->key = hlsc_read(a);
        n->next = buckets[n->key >> 29];
        buckets[n->key >> 29] = n;
    }
    for (int i = 0; i < 8; i++)
        buckets[i] = sorted(buckets[i]);
    for (int i = 0; i < 8; i++) {
        while (buckets[i]) {
            struct node *n = buckets[i];
            buckets[i] = n->next;
            hlsc_write(out, n->key);
            free(n);
        }
    }
}
