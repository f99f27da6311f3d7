/* The block is lost before the program exits. */
// verdict: not safe
#include "any_list.h"

int main(void)
{
    node *list = push(NULL, 0);
    list = NULL;
    exit(0);
}
