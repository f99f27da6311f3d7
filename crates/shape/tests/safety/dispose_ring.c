/* Distefano, O'Hearn and Yang: the disposal of a list, run on a cyclic one. */
// verdict: use-after-free
#include "any_list.h"

void dispose_ring(HLSC_IN(int) i)
{
    dispose(read_ring(i));
}
