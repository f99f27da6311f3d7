// Of the arrays of this sort, only `before` holds anything while a recursive call runs.
// facts: stack 4 Proved
#include <hlsc.h>

typedef struct {
    unsigned counts[2];
} tally;

static tally add(tally a, tally b)
{
    for (int k = 0; k < 2; k++)
        a.counts[k] += b.counts[k];
    return a;
}

static tally sort(int *values, int count)
{
    int before[16], merged[16];
    if (count < 2)
        return (tally){{0, 0}};
    for (int k = 0; k < count; k++)
        before[k] = values[k];
    int half = count / 2;
    tally moves = add(sort(values, half), sort(values + half, count - half));
    for (int k = 0, left = 0, right = half; k < count; k++)
        merged[k] = right == count || (left < half && values[left] <= values[right]) ? values[left++] : values[right++];
    tally own = {{0, 0}};
    for (int k = 0; k < count; k++) {
        values[k] = merged[k];
        own.counts[0] += merged[k] < before[k];
        own.counts[1] += merged[k] > before[k];
    }
    return add(moves, own);
}

void top(HLSC_IN(int) in, HLSC_OUT(unsigned) out)
{
    for (;;) {
        int values[16];
        for (int k = 0; k < 16; k++)
            values[k] = hlsc_read(in);
        tally moves = sort(values, 16);
        hlsc_write(out, moves.counts[0] - 3 * moves.counts[1] + values[5]);
    }
}
