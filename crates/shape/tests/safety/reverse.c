/* Distefano, O'Hearn and Yang: reversal in place, then disposal. */
// verdict: safe
#include "any_list.h"

void reverse(HLSC_IN(int) i)
{
    node *c = read_list(i), *p = NULL;
    while (c != NULL) {
        node *n = c->next;
        c->next = p;
        p = c;
        c = n;
    }
    dispose(p);
}
