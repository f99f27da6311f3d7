/* Objects that are aligned to more than their size, and whose low address bits are used. */
#include <hlsc.h>
#include <stdint.h>
#include <stdlib.h>

typedef char wide_char __attribute__((aligned(128)));

extern char declared[2] __attribute__((aligned(256)));
char declared[2];

/* Keeps a number in the low bits of the address, and takes the two apart again. */
static void mark(char *object, unsigned alignment, unsigned number, HLSC_OUT(int) o)
{
    volatile uintptr_t word = (uintptr_t)object | number % alignment;
    hlsc_write(o, word % alignment);
    hlsc_write(o, ++*(char *)(word & -(uintptr_t)alignment));
}

static void in_frames(unsigned depth, HLSC_OUT(int) o)
{
    _Alignas(32) char local[2] = {depth};
    if (depth > 0)
        in_frames(depth - 1, o);
    hlsc_write(o, (uintptr_t)local % 32 + __alignof__(local) + local[depth & 1]);
}

static void *allocate(size_t alignment, size_t size)
{
    return aligned_alloc(alignment, size);
}

void alignments(HLSC_IN(unsigned) i, HLSC_OUT(int) o)
{
    static wide_char typed;
    unsigned n = hlsc_read(i);
    mark(declared + (n & 1) - n % 2, __alignof__(declared), n, o);
    mark(&typed, 128, n, o);
    in_frames(2 + n % 2, o);

    char *blocks[3];
    for (int k = 0; k < 3; k++) {
        blocks[k] = allocate(64, 64 + hlsc_read(i) % 2 * 64);
        *blocks[k] = k;
    }
    for (int k = 0; k < 3; k++) {
        _Alignas(32) char varying[1 + n % 3];
        varying[0] = k;
        hlsc_write(o, (varying - (char *)0) % 32 + varying[0]);
        hlsc_write(o, (uintptr_t)blocks[k] % 64 + *blocks[k]);
        free(blocks[k]);
    }
}
