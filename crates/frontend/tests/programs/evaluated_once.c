/* How often an expression is evaluated: in a range of an initialiser, and in the operand of a type operator. */
#include <stdarg.h>
#include <stdio.h>

static int calls;

static int next(void)
{
    return ++calls;
}

static void ranges(void)
{
    int sums[5] = {next(), [1 ... 3] = next() * 2 + 1, [1] = 0};
    struct pair { char low; int high; } pairs[3] = {[0 ... 2] = {next() + 256, -next()}, [0] = {0}};
    struct pair copies[2][2] = {[0 ... 1][0 ... 1] = pairs[next() % 2 + 1]};
    char words[2][4] = {[0 ... 1] = "ab"};
    printf("%d %d %d %d %d\n", sums[0], sums[1], sums[2], sums[3], sums[4]);
    printf("%d %d %d %s %d\n", pairs[1].low, pairs[2].high, copies[1][1].high, words[1], calls);
}

static void types(int n, ...)
{
    int matrix[4][n], (*row)[n] = matrix, steps = 0;
    int size = sizeof *row++ + sizeof(row + steps++) + _Alignof(int[steps++]);
    __typeof__(row + steps++) same = row;
    __typeof__(n + steps++) plain = same - matrix;
    printf("%d %d %d\n", size, plain, steps);

    va_list list;
    va_start(list, n);
    printf("%d\n", (int)sizeof *va_arg(list, int (*)[n + 1]));
    va_end(list);
    printf("%d\n", (int)sizeof *(int (*)[n + 2]){0});
}

int main(void)
{
    int room[4];
    ranges();
    types(3, &room);
    return 0;
}
