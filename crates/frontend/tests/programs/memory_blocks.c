/* `memcpy` and its kin, on whole elements and on parts of them. */
#include <string.h>

struct entry { char tag; const int *target; };

static unsigned digest(const int *values)
{
    unsigned sum = 0;
    for (int i = 0; i < 8; i++)
        sum = sum * 11 + values[i];
    return sum;
}

int main(void)
{
    int values[8] = {1, 2, 3, 4, 5, 6, 7, 8}, other[8];
    struct entry entries[3], copies[3];
    unsigned sum = 0;
    memset(entries, 0, sizeof entries);
    for (int count = 1; count < 3; count++) {
        memmove(values + 1, values, 3 * count * sizeof(int));
        memmove(values + 4, values + 5, sizeof(int) * count);
        memset(other, 0x80 + count, sizeof other);
        memcpy(other, values, 5 * count);
        entries[count].target = &values[count];
        memcpy(copies, entries, sizeof copies);
        sum += digest(values) + digest(other) + *copies[count].target;
        sum += (memcmp(values, other, sizeof values) < 0) + 2 * !memcmp(copies, entries, sizeof copies);
    }
    return sum;
}
