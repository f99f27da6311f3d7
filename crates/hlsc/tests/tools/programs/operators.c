/* Each operator, on operands of type T that the compiler cannot know, and with a constant that fills the type. */
#include <hlsc.h>

#define C ((T)0x9e3779b97f4a7c15)
/* The processor traps on these divisors. */
#define SAFE(d) ((d) == 0 || (d) == (T)-1 ? 3 : (d))

#define OPERATORS(a, b)                                                                                                \
    hlsc_write(o, (a + 0ul) + b);                                                                                      \
    hlsc_write(o, (a + 0ul) - b + 1);                                                                                  \
    hlsc_write(o, (a + 0ul) * b);                                                                                      \
    hlsc_write(o, (a + 0ul) * C);                                                                                      \
    hlsc_write(o, a / SAFE(b));                                                                                        \
    hlsc_write(o, a % SAFE(b));                                                                                        \
    hlsc_write(o, a / (C >> 8 | 3));                                                                                   \
    hlsc_write(o, (a + 0ul) << (b & 63));                                                                              \
    hlsc_write(o, a >> (b & (8 * sizeof(T) - 1)));                                                                     \
    hlsc_write(o, (a < b) + 2 * (a <= C) + 4 * (a == b) + 8 * (a != C));                                               \
    hlsc_write(o, (-(a + 0ul) ^ (~b & C)) | 0x100000001);                                                              \
    hlsc_write(o, a > b ? C : -5);

void operators(HLSC_IN(long) i, HLSC_OUT(long) o)
{
    for (;;) {
        long x = hlsc_read(i), y = hlsc_read(i);
        {
            typedef long T;
            OPERATORS(x, y)
        }
        {
            typedef unsigned long T;
            OPERATORS((T)x, (T)y)
        }
        {
            typedef int T;
            OPERATORS((T)x, (T)y)
        }
        {
            typedef unsigned char T;
            OPERATORS((T)x, (T)y)
        }
        hlsc_write(o, ((unsigned __int128)x * y + ((unsigned __int128)0x123456789 << 60)) >> 50);
        switch (x & 7) {
        case 1:
            hlsc_write(o, y);
            break;
        case 4:
            hlsc_write(o, 0x7fffffffffffffff);
            break;
        default:
            hlsc_write(o, (double)x * 0.1 + (float)y > 3.5e10);
        }
    }
}
