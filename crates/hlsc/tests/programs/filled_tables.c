/* Tables that may become constants, beside some that look alike and may not. */
#include <hlsc.h>

static unsigned crc[64], early[8], later[8];
static char has_crc, has_later;
static unsigned char sieve[40];

static unsigned crc_of(unsigned x)
{
    if (!has_crc) {
        has_crc = 1;
        for (unsigned n = 0; n < 64; n++) {
            unsigned c = n;
            for (int k = 0; k < 6; k++)
                c = c & 1 ? 0xedb88320 ^ c >> 1 : c >> 1;
            crc[n] = c;
        }
    }
    return crc[x & 63];
}

static unsigned triangle(unsigned n) { return n == 0 ? 0 : n + triangle(n - 1); }

void filled_tables(HLSC_IN(unsigned) in, HLSC_OUT(unsigned) out)
{
    for (;;) {
        unsigned x = hlsc_read(in), factorials[24], doubled[24], changed[24];
        hlsc_write(out, crc_of(x) + crc_of(x >> 6) + triangle(9));

        factorials[0] = 1;
        for (int k = 1; k < 24; k++)
            factorials[k] = factorials[k - 1] * k;
        for (int p = 2; p < 40; p++)
            for (int multiple = 2 * p; !sieve[p] && multiple < 40; multiple += p)
                sieve[multiple] = 1;
        hlsc_write(out, factorials[x % 24] + sieve[x % 40]);

        /* The first round reads it before it is filled. */
        hlsc_write(out, early[x & 7]);
        for (int k = 0; k < 8; k++)
            early[k] = k + 1;

        /* The flag can also be set without the table. */
        if (x % 3 == 0)
            has_later = 1;
        if (!has_later) {
            for (int k = 0; k < 8; k++)
                later[k] = k + 9;
            has_later = 1;
        }
        hlsc_write(out, later[x & 7]);

        /* One is read between its two fillings, and the other is changed by the input. */
        unsigned sum = 0;
        for (int k = 0; k < 24; k++)
            doubled[k] = changed[k] = k;
        for (int k = 0; k < 24; k++)
            sum += doubled[k], doubled[k] *= 2;
        changed[x % 24] = x;
        hlsc_write(out, sum + doubled[x % 24] + changed[x / 3 % 24]);
    }
}
