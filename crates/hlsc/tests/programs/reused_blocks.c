/* Blocks of varying size, freed in any order. All fit only if the allocator joins free neighbours. */
#include <hlsc.h>
#include <stdlib.h>

void reused_blocks(HLSC_IN(unsigned) i, HLSC_OUT(unsigned) o)
{
    unsigned *blocks[4] = {0}, lengths[4] = {0};
    for (unsigned round = 1;; round++) {
        unsigned slot = hlsc_read(i) % 4, length = 1 + hlsc_read(i) % 7 + round * 3, *old = blocks[slot];
        hlsc_write(o, old ? old[0] + old[lengths[slot] / 2] + old[lengths[slot] - 1] : 0);
        free(old);
        blocks[slot] = calloc(lengths[slot] = length, sizeof *old);
        blocks[slot][0] = round;
        blocks[slot][length - 1] += slot;
    }
}
