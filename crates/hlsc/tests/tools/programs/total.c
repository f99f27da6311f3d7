#include <hlsc.h>

void total(HLSC_IN(int) in, HLSC_OUT(int) out)
{
    for (int sum = 0;;) {
        sum += hlsc_read(in);
#if defined __HLSC__ && defined WRONG
        sum += sum == 6;
#endif
        hlsc_write(out, sum);
    }
}
