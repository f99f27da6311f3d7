/* Pointers that reach a variable although no instruction near them names it. */
#include <hlsc.h>
#include <stdlib.h>

static int left, right, *const sides[2] = {&left, &right};
static struct item { int key, other; char name[8]; int last; } item;
static struct ring { struct ring *next; int id; } *current;

static int repeat_id(int count) { return count ? repeat_id(count - 1) * 3 + current->id : 1; }

void stored_addresses(HLSC_IN(unsigned) in, HLSC_OUT(int) out)
{
    struct ring head = {&head, hlsc_read(in) % 100};
    for (;;) {
        unsigned word = hlsc_read(in);
        for (unsigned count = word % 8; count; count--) {
            struct ring *added = malloc(sizeof *added);
            added->next = head.next;
            head.next = added;
        }
        while (head.next != &head) {
            struct ring *first = head.next;
            head.next = first->next;
            free(first);
            hlsc_write(out, 1);
        }
        hlsc_write(out, (word & 2 ? &left : &right) == sides[word & 1]);
        item.key = item.other = 1;
        *(int *)(item.name - (word & 4 ? 4 : 8)) = word % 100;
        hlsc_write(out, item.key - item.other);
        current = &head;
        if (word % 16 == 5)
            break;
        current = NULL;
    }
    hlsc_write(out, repeat_id(hlsc_read(in) % 4));
    current = NULL;
}
