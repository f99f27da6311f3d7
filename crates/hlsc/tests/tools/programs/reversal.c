/* Reverses each run of values in a list, so a node is often read in the cycle after it was written. */
#include <hlsc.h>
#include <stdlib.h>

struct node {
    int value;
    struct node *next;
};

void reversal(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct node *head = 0;
        for (int value; (value = hlsc_read(i)) % 4 != 0;) {
            struct node *added = malloc(sizeof *added);
            *added = (struct node){value, head};
            head = added;
        }
        while (head) {
            struct node *first = head;
            head = first->next;
            hlsc_write(o, first->value);
            free(first);
        }
    }
}
