/* Each node holds an array that is indexed beside its link. */
// facts: pool 9 Proved
#include <hlsc.h>
#include <stdlib.h>

struct packet {
    int words[4];
    struct packet *next;
};

void node_arrays(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct packet *list = NULL;
        for (int k = 0; k < 9; k++) {
            struct packet *fresh = malloc(sizeof *fresh);
            for (int w = 0; w < 4; w++)
                fresh->words[w] = hlsc_read(i);
            fresh->next = list;
            list = fresh;
        }
        while (list) {
            struct packet *next = list->next;
            hlsc_write(o, list->words[hlsc_read(i) & 3]);
            free(list);
            list = next;
        }
    }
}
