/* A FIR filter with a delay line. */
#include <hlsc.h>

void filter(HLSC_IN(short) i, HLSC_OUT(int) o)
{
    static const short taps[8] = {3, -77, 1234, 9021, 9020, 1235, -78, 5};
    short line[8] = {0};
    for (;;) {
        int sum = 0;
        for (int k = 7; k > 0; k--)
            line[k] = line[k - 1];
        line[0] = hlsc_read(i);
        for (int k = 0; k < 8; k++)
            sum += line[k] * taps[k];
        hlsc_write(o, sum >> 4);
    }
}
