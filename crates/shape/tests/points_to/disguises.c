/* Each function passes a pointer on in a form that does not look like one. */
#include <hlsc.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static int *tagged(int *p, int bit)
{
    volatile uintptr_t word = (uintptr_t)p | bit;
    return (int *)(word & ~(uintptr_t)1);
}

static int *in_halves(int *p)
{
    static volatile uint32_t low, high;
    low = (uintptr_t)p;
    high = (uintptr_t)p >> 32;
    return (int *)((uintptr_t)high << 32 | low);
}

static int *through_a_union(int *p)
{
    union {
        int *pointer;
        unsigned char bytes[8];
    } from = {p}, to;
    for (int k = 0; k < 8; k++)
        to.bytes[k] = from.bytes[k];
    return to.pointer;
}

static int *unaligned(int *p, int shift)
{
    char buffer[16];
    int *copy;
    memcpy(buffer + shift, &p, sizeof p);
    memcpy(&copy, buffer + shift, sizeof copy);
    return copy;
}

static int *mixed_with(int *p, int *other)
{
    volatile uintptr_t both = (uintptr_t)p ^ (uintptr_t)other;
    return (int *)(both ^ (uintptr_t)other);
}

void disguises(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    static int table[4];
    int *(*const ways[])(int *) = {in_halves, through_a_union};
    for (;;) {
        int local = 0, choice = hlsc_read(i), *block = calloc(1, sizeof *block);
        int *p = choice & 1 ? block : choice & 2 ? &local : &table[choice >> 2 & 3];
        p = unaligned(tagged(ways[hlsc_read(i) & 1](p), choice & 1), choice & 7);
        ++*mixed_with(p, block);
        hlsc_write(o, local + *block + table[0]);
        free(block);
    }
}
