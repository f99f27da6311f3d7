/* One port of each kind, and a list. */
#include <hlsc.h>
#include <stdlib.h>

struct range { short low, high; };
struct node { struct node *next; int value; };

int gather(HLSC_IN(int) in, HLSC_OUT(float) out, unsigned char count, struct range range, const char name[4],
           float *scales)
{
    struct node *kept = NULL;
    for (int i = 0; i < count; i++) {
        int value = hlsc_read(in);
        if (value < range.low || value > range.high)
            continue;
        struct node *fresh = malloc(sizeof *fresh);
        *fresh = (struct node){kept, value};
        kept = fresh;
    }
    int sum = 0;
    while (kept != NULL) {
        struct node *done = kept;
        sum += done->value + name[done->value & 3];
        scales[done->value & 1] = -scales[done->value & 1];
        hlsc_write(out, scales[done->value & 1]);
        kept = done->next;
        free(done);
    }
    return sum;
}
