/* ROMs and RAMs of the shapes that synthesis treats apart: wide, one bit wide, tiny, and mostly zero. */
#include <hlsc.h>

#define R4(f, k) f(k), f(k + 1), f(k + 2), f(k + 3)
#define R16(f, k) R4(f, k), R4(f, k + 4), R4(f, k + 8), R4(f, k + 12)
#define R64(f, k) R16(f, k), R16(f, k + 16), R16(f, k + 32), R16(f, k + 48)
#define R256(f, k) R64(f, k), R64(f, k + 64), R64(f, k + 128), R64(f, k + 192)
#define R1024(f, k) R256(f, k), R256(f, k + 256), R256(f, k + 512), R256(f, k + 768)
#define WIDE(k) ((k + 1ul) * 0x9e3779b97f4a7c15)
#define BIT(k) (WIDE(k) >> 40 & 1)
#define ODD(k) (WIDE(k) >> 53)

static const unsigned long wide[256] = {R256(WIDE, 0)}, few[4] = {R4(WIDE, 0)}, two[2] = {WIDE(1), WIDE(2)};
static const unsigned long sparse[128] = {5, 0x1234567812345678, [100] = 1};
static const char bits[256] = {R256(BIT, 0)}, some_bits[64] = {R64(BIT, 0)}, low_bits[64] = {1, 0, 1, 1};
static const short long_table[2048] = {R1024(ODD, 0), R256(ODD, 1024)};
static char flags[128], two_flags[2];
static long state = 0x123456789abcdef, history[2] = {7, 0x100000001};

void tables(HLSC_IN(unsigned) i, HLSC_OUT(long) o)
{
    for (;;) {
        unsigned k = (hlsc_read(i) + state) >> 20;
        hlsc_write(o, wide[k & 255] ^ few[k & 3] ^ two[k & 1] ^ sparse[k & 127] ^ long_table[k & 2047]);
        hlsc_write(o, bits[k & 255] + 2 * some_bits[k & 63] + 4 * low_bits[k & 63]);
        hlsc_write(o, flags[k & 127] + 2 * two_flags[k & 1]);
        flags[k >> 8 & 127] = k >> 20 & 1;
        two_flags[k >> 9 & 1] = k >> 21 & 1;
        state = state * 0x5851f42d4c957f2dul + 0x14057b7ef767814f;
        hlsc_write(o, state < 0x1234567890 ? history[k & 1] : -5);
        history[k >> 1 & 1] = state;
    }
}
