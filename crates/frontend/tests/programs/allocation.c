/* Blocks whose size is known only at run time, `calloc` and `realloc`. */
#include <stdlib.h>
#include <string.h>

struct item { int *owner; short value; };

static void *grow(void *block, size_t size) { return realloc(block, size); }

int main(void)
{
    struct item *items = NULL;
    int capacity = 0, owners[2] = {100, 200}, sum = 0;
    for (int count = 0; count < 9; count++) {
        if (count == capacity)
            items = realloc(items, (capacity = 2 * capacity + 1) * sizeof *items);
        items[count] = (struct item){&owners[count & 1], count};
    }
    items = realloc(items, 5 * sizeof *items);
    for (int i = 0; i < 5; i++)
        sum += *items[i].owner + items[i].value;
    sum += realloc(items, 0) == NULL;

    char *text = strdup("ab");
    for (int length = 2; length < 6; length++) {
        int *zeros = calloc(length, sizeof(int));
        text = strcat(grow(text, length + 2), "x");
        sum += zeros[length - 1]++ + text[length - 2];
        free(zeros);
    }
    free(text);
    free(NULL);
    return sum;
}
