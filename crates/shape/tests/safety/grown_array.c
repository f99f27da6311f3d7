/* An array doubles when it is full. */
// verdict: safe
#include <hlsc.h>
#include <stdlib.h>

void grown_array(HLSC_IN(int) i)
{
    int capacity = 2, length = 0, *items = malloc(2 * sizeof *items);
    while (hlsc_read(i) && length < 1000) {
        if (length == capacity) {
            capacity *= 2;
            items = realloc(items, capacity * sizeof *items);
        }
        items[length++] = 1;
    }
    free(items);
}
