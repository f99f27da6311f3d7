/* The builtins that count and swap bits, and those that detect overflow. */
#include <limits.h>

static unsigned long samples[] = {1, 0x80000000, 0x00f0123400, -1UL, 0x8000000000000100, INT_MAX};
static unsigned sum;

static void note(unsigned long value) { sum = sum * 37 + (value ^ value >> 32); }

int main(void)
{
    for (int i = 0; i < 6; i++) {
        unsigned long x = samples[i];
        note(__builtin_clz(x) + 64 * __builtin_clzl(x) + 4096 * __builtin_ctz(x) + 262144 * __builtin_ctzll(x));
        note(__builtin_popcount(x) + 64 * __builtin_popcountl(x) + 8192 * __builtin_parityl(x));
        note(__builtin_ffs(x - 1) + 64 * __builtin_clrsb(x) + 4096 * __builtin_clrsbl(x));
        note(__builtin_bswap16(x) + __builtin_bswap32(x) + __builtin_bswap64(x));
        int narrow;
        unsigned char byte;
        long wide;
        note(__builtin_add_overflow((int)x, 1, &narrow) + 2 * __builtin_sub_overflow(x, 2, &byte));
        note(__builtin_mul_overflow(x, -3, &wide) + 2 * __builtin_smul_overflow(narrow, 2, &narrow));
        note(narrow + byte + wide);
    }
    return sum + __builtin_clz(0x100) + __builtin_ctzl(1L << 40);
}
