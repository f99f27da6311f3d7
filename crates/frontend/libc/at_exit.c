/* The functions that run when `main` returns or `exit` is called. */
#include <hlsc_checking.h>
#include <stdlib.h>

/* What C guarantees. */
#define MOST_HANDLERS 32

static void (*handlers[MOST_HANDLERS])(void);
static unsigned char count;

int atexit(void (*handler)(void))
{
    if (CHECKING && count == MOST_HANDLERS)
        NOT_MODELLED();
    if (count == MOST_HANDLERS)
        return -1;
    handlers[count++] = handler;
    return 0;
}

void __hlsc_run_exit_handlers(void)
{
    while (count > 0)
        handlers[--count]();
}
