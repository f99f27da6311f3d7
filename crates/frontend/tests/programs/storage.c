/* Static locals, tentative definitions, `volatile`, scopes and `exit`. */
#include <stdlib.h>

int tentative;
int tentative;
extern int later[];
static _Thread_local int per_thread = 4;

static int ticket(void)
{
    static int next = 10;
    return next++;
}

static void finish(int status)
{
    if (status > 0)
        exit(status & 127);
}

int main(int argc, char **argv)
{
    volatile int spin = 0;
    while (spin < 5)
        spin++;
    int tentative = 3;
    {
        extern int tentative;
        for (int i = 0; i < 3; i++)
            tentative += ticket() + later[i];
        per_thread += tentative;
    }
    finish(argv[argc] != NULL);
    finish(tentative + per_thread + spin + argc);
    return -1;
}

int later[] = {1, 2, 3};
