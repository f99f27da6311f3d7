/* Every probe lies between the two ends. */
// verdict: safe
#include <hlsc.h>
#include <stdlib.h>

void binary_search(HLSC_IN(int) i)
{
    static int table[100];
    int low = 0, high = 100, key = hlsc_read(i);
    while (low < high) {
        int middle = (low + high) / 2;
        if (table[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
}
