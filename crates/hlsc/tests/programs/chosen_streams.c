/* Streams of structs, chosen at run time, with a request before each reply, and an exit from a callee. */
#include <hlsc.h>
#include <stdlib.h>

typedef struct { long low, high; int tag; } wide;

static int take(HLSC_IN(int) from, int depth)
{
    int value = hlsc_read(from);
    if (value == 77 && depth > 3)
        exit(-5);
    return depth > 0 && value % 3 ? value - 2 * take(from, depth - 1) * value : value;
}

long chosen_streams(HLSC_IN(int) a, HLSC_IN(int) b, HLSC_IN(wide) replies, HLSC_OUT(wide) requests, int count)
{
    static long total;
    for (int k = 0; k < count; k++) {
        int value = take(total & 1 ? a : b, k % 5);
        hlsc_write(requests, ((wide){value, total, k}));
        wide reply = hlsc_read(replies);
        total += reply.low - reply.high + reply.tag;
    }
    return total;
}
