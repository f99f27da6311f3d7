#include <assert.h>
#include <hlsc_test.h>

void prio(HLSC_IN(int) i, HLSC_OUT(int) o);

int main(void)
{
    HLSC_STREAM(int, in);
    HLSC_STREAM(int, out);
    for (int k = 0; k < 23; k++)
        hlsc_write(in, k * 7 % 10);
    HLSC_RUN(prio(in, out));
    assert(hlsc_size(out) == 20);
    for (int k = 0; k < 20; k++)
        assert(hlsc_read(out) == k % 10);
}
