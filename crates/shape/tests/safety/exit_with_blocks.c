/* The blocks are still in scope when the program gives up. */
// verdict: safe
#include "any_list.h"

static void give_up(void)
{
    exit(1);
}

void exit_with_blocks(HLSC_IN(int) i)
{
    node *list = read_list(i);
    if (hlsc_read(i))
        give_up();
    dispose(list);
}
