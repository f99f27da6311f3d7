/* Sorting and searching. Like glibc's, the sort keeps equal elements in their order. It merges in place by rotations,
 * in O(n log^2 n) swaps, with no recursion and no buffer. */
#include <hlsc_checking.h>
#include <stdlib.h>

typedef int comparison(const void *, const void *);
typedef void exchange(void *, void *, size_t);

/* Each split halves the longer of two runs, and no array has more than 2^28 elements. */
#define DEEPEST 58

/* Where the element type is known, the compiler calls this with a `swap` that moves whole members. */
void __hlsc_sort(char *base, size_t elements, size_t size, comparison *compare, exchange *swap)
{
#define AT(index) (base + (unsigned)((index) * size))
    if (CHECKING && elements > 1)
        TOUCH(base, elements * size);
    unsigned count = elements, middles[DEEPEST], ends[DEEPEST];
    for (unsigned run = 1; run < count; run *= 2) {
        unsigned low = 0, depth = 0;
        while (depth > 0 || low + run < count) {
            unsigned middle = low + run, high = middle + run < count ? middle + run : count;
            if (depth > 0) {
                depth--;
                middle = middles[depth];
                high = ends[depth];
            }
            while (low < middle && middle < high) {
                /* Cut the longer run in half, and find where its middle element belongs in the other. */
                int cuts_left = middle - low >= high - middle;
                unsigned pivot = cuts_left ? (low + middle) / 2 : (middle + high) / 2;
                unsigned from = cuts_left ? middle : low, to = cuts_left ? high : middle;
                while (from < to) {
                    unsigned probe = (from + to) / 2;
                    if ((compare(AT(cuts_left ? pivot : probe), AT(cuts_left ? probe : pivot)) > 0) == cuts_left)
                        from = probe + 1;
                    else
                        to = probe;
                }
                unsigned left = cuts_left ? pivot : from, right = cuts_left ? from : pivot + 1;
                /* Rotate what lies between the cuts. That puts the pivot in its final place. */
                for (unsigned first = left, next = middle, turn = middle; first != next && next != right;) {
                    swap(AT(first++), AT(next++), size);
                    if (next == right)
                        next = turn;
                    else if (first == turn)
                        turn = next;
                }
                middles[depth] = right;
                ends[depth++] = high;
                high = left + right - middle - !cuts_left;
                middle = left;
            }
            low = high + (depth > 0);
        }
    }
}

static void swap_bytes(void *a, void *b, size_t size)
{
    for (char *x = a, *y = b; size > 0; x++, y++, size--) {
        char held = *x;
        *x = *y;
        *y = held;
    }
}

void qsort(void *base, size_t count, size_t size, comparison *compare)
{
    __hlsc_sort(base, count, size, compare, swap_bytes);
}

void *bsearch(const void *key, const void *array, size_t count, size_t size, comparison *compare)
{
    char *base = (char *)array;
    for (unsigned low = 0, high = count; low < high;) {
        unsigned middle = (low + high) / 2;
        int order = compare(key, AT(middle));
        if (order == 0)
            return AT(middle);
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}
