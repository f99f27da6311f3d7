/* The length of the array comes from the input. */
// verdict: safe
#include <hlsc.h>
#include <stdlib.h>

void sized_at_run_time(HLSC_IN(int) i)
{
    int n = hlsc_read(i);
    if (n < 1 || n > 1000)
        return;
    int *a = malloc(n * sizeof *a);
    for (int k = 0; k < n; k++)
        a[k] = hlsc_read(i);
    a[(unsigned)hlsc_read(i) % n] = 0;
    free(a);
}
