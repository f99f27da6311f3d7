/* Flexible array members, on the heap and in a static object. */
#include <stdlib.h>

struct row { short count; int items[]; };
struct text { int length; char bytes[]; };

static struct row fixed = {3, {10, 20, 30}};

static int total(const struct row *row)
{
    int sum = 0;
    for (int i = 0; i < row->count; i++)
        sum += row->items[i];
    return sum;
}

int main(void)
{
    int sum = total(&fixed);
    for (int count = 1; count < 5; count++) {
        struct row *row = malloc(sizeof *row + count * sizeof(int));
        for (row->count = 0; row->count < count; row->count++)
            row->items[row->count] = sum + row->count;
        sum += total(row);
        free(row);
    }
    struct text *text = malloc(sizeof *text + 3);
    text->bytes[2] = 77;
    text = realloc(text, sizeof *text + 8);
    sum += text->bytes[2];
    free(text);
    return sum;
}
