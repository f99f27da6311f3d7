/* Live objects differ in the low 32 bits of their addresses, from each other and from null. */
#include <stdint.h>
#include <stdlib.h>

static char one[8], two[8];
static int word;

static int nested(const uint32_t *outer, int depth)
{
    uint32_t own = (uintptr_t)&own;
    return (own == *outer) + (depth > 0 ? nested(&own, depth - 1) : 0);
}

int low_address_bits(int n, int array[4], int other[4])
{
    struct pair { int a, b; } *block = malloc(sizeof *block);
    long *second = malloc(sizeof *second), local;
    void *all[] = {0, one, two, &word, block, second, &local, array + (n & 1), other, "text", nested};
    uint32_t low[11];
    int same = 0;
    for (int i = 0; i < 11; i++) {
        low[i] = (uintptr_t)all[i];
        for (int j = 0; j < i; j++)
            same += low[i] == low[j];
    }
    free(block);
    free(second);
    return same + nested(low, n & 3) + array[n & 3];
}
