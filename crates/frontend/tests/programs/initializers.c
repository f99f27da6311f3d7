/* Designated initialisers, elided braces and compound literals. */
#include <math.h>
#include <string.h>

struct pair { int key; const char *name; };
struct nest { int first; struct pair pairs[3]; union { char c; int i; }; };

static int sparse[] = {[4] = 1, 2, [1] = 3, [8 ... 10] = 4};
static struct nest elided = {1, 2, "two", 3, "three", .pairs[2].name = "last", 'c'};
static int *inside = &sparse[3] + 1;
static struct pair *literal = &(struct pair){9, "nine"};
static int folded[] = {strlen("four"), 1000 * sqrt(2), 4000 * atan(1), powf(2, 10)};
static char grid[][4] = {"ab", {'c'}, "defg"};
static struct link { struct link *next; int value; } ring[2] = {{&ring[1], 5}, {ring, 6}};

static unsigned digest(const int *values, int count)
{
    unsigned sum = 0;
    while (count-- > 0)
        sum = sum * 7 + *values++;
    return sum;
}

int main(void)
{
    unsigned sum = digest(sparse, sizeof sparse / sizeof *sparse) + *inside + literal->name[1];
    for (int i = 0; i < 3; i++) {
        int fresh[5] = {i, [3] = i * i};
        int table[20] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17};
        struct nest local = {.pairs[1] = elided.pairs[i], .i = i};
        sum += digest(fresh, 5) + digest((int[]){i, 2, 3}, 3) + digest(table + 15, 5);
        sum += local.pairs[1].name[2] + local.pairs[0].key + local.i + grid[i][i] + (struct pair){}.key;
        fresh[1] = table[19] = 99;
    }
    return sum + digest(folded, 4) + elided.c + ring->next->next->value + sizeof grid;
}
