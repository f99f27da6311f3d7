// Copies of strings and nodes with a tail of varying length get slots, and the loops over the strings end.
// facts: pool 6 Proved; pool 6 Proved
#include <hlsc.h>
#include <stdlib.h>
#include <string.h>

struct node {
    struct node *next;
    char *label;
    int count;
    int samples[];
};

void top(HLSC_IN(unsigned char) in, HLSC_OUT(int) out)
{
    for (;;) {
        struct node *head = NULL;
        for (int k = 0; k < 6; k++) {
            char text[12];
            for (int at = 0; at < 11; at++)
                text[at] = hlsc_read(in) & 15;
            text[11] = 0;
            int count = hlsc_read(in) % 5;
            struct node *new = malloc(sizeof *new + count * sizeof(int));
            new->next = head, new->label = strdup(k & 1 ? text : "none"), new->count = count;
            for (int at = 0; at < count; at++)
                new->samples[at] = hlsc_read(in);
            head = new;
        }
        while (head) {
            struct node *old = head;
            hlsc_write(out, strlen(old->label));
            for (int at = 0, count = old->count; at < count; at++)
                hlsc_write(out, old->samples[at]);
            head = old->next;
            free(old->label);
            free(old);
        }
    }
}
