/* Variable-length arrays and `alloca`. */
#include <alloca.h>

static int trace(int n, int matrix[n][n])
{
    int sum = sizeof *matrix;
    for (int i = 0; i < n; i++)
        sum += matrix[i][i];
    return sum;
}

static int chained(int count)
{
    struct cell { int value; struct cell *next; } *head = 0;
    for (int i = 1; i <= count; i++) {
        struct cell *cell = alloca(sizeof *cell);
        *cell = (struct cell){i, head};
        head = cell;
    }
    return head->value * head->next->value;
}

int main(void)
{
    int sum = 0;
    for (int n = 1; n < 5; n++) {
        typedef int row[n];
        row matrix[n];
        int (*last)[n] = matrix + n - 1;
        for (int i = 0; i < n * n; i++)
            matrix[i / n][i % n] = i;
        if (n == 2)
            continue;
        sum += trace(n, matrix) + sizeof matrix + (*last)[0] + (last - matrix) + chained(n + 1);
    }
    return sum;
}
