/* Every operator at every width, on values that spread over the whole range. */
#include <hlsc.h>

#define ALL(T, BITS) do { \
        T a = (T)x, b = (T)y, d = b == 0 || b == (T)-1 ? 3 : b; \
        mix(a + b); mix(a - b); mix((unsigned long)a * b); mix(a / d); mix(a % d); mix(a / 7); mix(a % 10); mix(a / 8); \
        mix(a >> (b & (BITS - 1))); mix((unsigned long)a << (b & 63)); mix(a * 33ul); mix((b & 1) * 28); mix(a * 1000003ul); \
        mix((a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a < 0) + 16 * (a > 100)); mix(~a & (b | 5)); \
    } while (0)
#define mix(value) (sum = (sum << 5 | sum >> 59) ^ (unsigned long)(value))

void arithmetic(HLSC_IN(long) i, HLSC_OUT(unsigned long) o)
{
    for (int round = 0; round < 6; round++) {
        unsigned long sum = 0, x = hlsc_read(i) * 0x9e3779b97f4a7c15, y = hlsc_read(i) * 0xc2b2ae3d27d4eb4f >> 9 * round;
        ALL(signed char, 8);
        ALL(unsigned short, 16);
        ALL(int, 32);
        hlsc_write(o, sum);
        ALL(unsigned, 32);
        ALL(long, 64);
        __int128 wide = (__int128)(long)x * (long)y;
        mix(wide >> (y & 127));
        mix(wide / (x | 1) >> 3);
        hlsc_write(o, sum);
    }
}
