/* Pointer differences and order, and round trips through integers. */
#include <stdint.h>

struct record { int key; char name[8]; };

static struct record records[6];

int main(void)
{
    struct record *low = records, *high = &records[6];
    int sum = 0;
    for (; low < high; low++) {
        low->key = high - low;
        sum = sum * 3 + (--high >= records + 4);
    }
    for (int i = 0; i < 3; i++) {
        uintptr_t tagged = (uintptr_t)&records[i] | (i & 1);
        uintptr_t both = tagged ^ (uintptr_t)low;
        struct record *back = (struct record *)((both ^ (uintptr_t)low) & ~(uintptr_t)1);
        sum = sum * 7 + back->key + (tagged & 1) + ((void *)back - (void *)records);
    }
    return sum + (-1)[&low->key - 2];
}
