/* Distefano, O'Hearn and Yang: disposal without its free. */
// verdict: leak
#include "any_list.h"

void forgotten_dispose(HLSC_IN(int) i)
{
    for (node *c = read_list(i); c != NULL;)
        c = c->next;
}
