/* The indices of a ring buffer last from call to call. */
// verdict: safe
#include <hlsc.h>
#include <stdlib.h>

void ring_buffer(HLSC_IN(int) i)
{
    static int buffer[12], head, count;
    if (count < 12)
        buffer[(head + count++) % 12] = hlsc_read(i);
    if (count > 0 && hlsc_read(i)) {
        buffer[head] = 0;
        head = head == 11 ? 0 : head + 1;
        count--;
    }
}
