/* GCC's builtins that count bits. None has a loop, so each becomes combinational logic. */
#include <stdint.h>

int __hlsc_clz32(uint32_t x)
{
    int count = 0;
    if (x >> 16 == 0)
        count |= 16, x <<= 16;
    if (x >> 24 == 0)
        count |= 8, x <<= 8;
    if (x >> 28 == 0)
        count |= 4, x <<= 4;
    if (x >> 30 == 0)
        count |= 2, x <<= 2;
    return x >> 30 == 0 ? 32 : count | !(x >> 31);
}

int __hlsc_clz64(uint64_t x)
{
    int is_short = x >> 32 == 0;
    return 32 * is_short + __hlsc_clz32(is_short ? x : x >> 32);
}

int __hlsc_popcount32(uint32_t x)
{
    x = (x & 0x55555555) + (x >> 1 & 0x55555555);
    x = (x & 0x33333333) + (x >> 2 & 0x33333333);
    x = (x + (x >> 4)) & 0x0f0f0f0f;
    x = (x + (x >> 8)) & 0x001f001f;
    return (x + (x >> 16)) & 0x3f;
}

int __hlsc_parity32(uint32_t x)
{
    x ^= x >> 16;
    x ^= x >> 8;
    x ^= x >> 4;
    x ^= x >> 2;
    return (x ^ x >> 1) & 1;
}

int __hlsc_popcount64(uint64_t x) { return __hlsc_popcount32(x) + __hlsc_popcount32(x >> 32); }
int __hlsc_parity64(uint64_t x) { return __hlsc_parity32(x ^ x >> 32); }
int __hlsc_ctz32(uint32_t x) { return __hlsc_popcount32(~x & (x - 1)); }
int __hlsc_ctz64(uint64_t x) { return __hlsc_popcount64(~x & (x - 1)); }
int __hlsc_ffs32(uint32_t x) { return x ? __hlsc_ctz32(x) + 1 : 0; }
int __hlsc_ffs64(uint64_t x) { return x ? __hlsc_ctz64(x) + 1 : 0; }
int __hlsc_clrsb32(uint32_t x) { return __hlsc_clz32((x ^ x << 1) | 1); }
int __hlsc_clrsb64(uint64_t x) { return __hlsc_clz64((x ^ x << 1) | 1); }
int ffs(int x) { return __hlsc_ffs32(x); }

/* The system's <arpa/inet.h> declares these. */
uint16_t htons(uint16_t x) { return __builtin_bswap16(x); }
uint16_t ntohs(uint16_t x) { return __builtin_bswap16(x); }
uint32_t htonl(uint32_t x) { return __builtin_bswap32(x); }
uint32_t ntohl(uint32_t x) { return __builtin_bswap32(x); }
