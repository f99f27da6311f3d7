/* GCC computes with a bit-field wider than `int` in the width of the field. */
#include <stdio.h>

static struct { unsigned long a : 40, b : 33; long c : 36; } fields[2] = {{0xffffffffff, 0x1ffffffff, -5}, {1, 2, 3}};

int main(void)
{
    for (int i = 0; i < 2; i++) {
        printf("%lx %lx ", (long)(fields[i].a + 1), (long)(fields[i].b << 4));
        printf("%lx %lx ", (long)(fields[i].a * fields[i].b), (long)-fields[i].b);
        printf("%lx %lx ", (long)~fields[i].a, fields[i].a + 1L);
        printf("%lx %d\n", (long)(fields[i].c + fields[i].b), fields[i].c < fields[i].a);
    }
    return 0;
}
