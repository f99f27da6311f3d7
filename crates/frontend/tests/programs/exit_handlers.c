/* The handlers of `atexit` run last to first when `main` returns. */
#include <stdio.h>
#include <stdlib.h>

static void first(void) { putchar('1'); }

static void second(void)
{
    putchar('2');
    atexit(first);
}

int main(void)
{
    atexit(first);
    atexit(second);
    return putchar('0');
}
