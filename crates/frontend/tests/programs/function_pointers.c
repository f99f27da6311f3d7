/* Function pointers in tables and structs, as arguments and as results. */
typedef int operation(int, int);

static int add(int a, int b) { return a + b; }
static int subtract(int a, int b) { return a - b; }
static int larger(int a, int b) { return a > b ? a : b; }

struct shape { int (*area)(const struct shape *); int side; };
static int square(const struct shape *s) { return s->side * s->side; }
static int triangle(const struct shape *s) { return square(s) / 2; }

static operation *const table[] = {add, &subtract, larger};
static operation *choose(int which) { return which < 3 ? table[which] : 0; }

static int reduce(operation combine, int count)
{
    int value = 1;
    for (int i = 0; i < count; i++)
        value = (*combine)(3 * i, value);
    return value;
}

int main(void)
{
    struct shape shapes[] = {{square, 3}, {triangle, 6}};
    int sum = 0;
    for (int i = 0; choose(i); i++)
        sum = sum * 10 + reduce(choose(i), 4) + shapes[i & 1].area(&shapes[i & 1]) + (choose(i) == larger);
    return sum;
}
