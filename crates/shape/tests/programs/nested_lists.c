/* A list of lists. */
// facts: pool 6 Proved; pool 42 Proved
#include "list.h"

struct row {
    node *items;
    struct row *next;
};

void nested_lists(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct row *rows = NULL;
        for (int r = 0; r < 6; r++) {
            struct row *row = calloc(1, sizeof *row);
            for (int k = 0; k < 7; k++)
                insert(&row->items, hlsc_read(i));
            row->next = rows;
            rows = row;
        }
        while (rows) {
            struct row *row = rows;
            while (row->items)
                hlsc_write(o, pop(&row->items));
            rows = row->next;
            free(row);
        }
    }
}
