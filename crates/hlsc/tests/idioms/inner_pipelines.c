/* Each round needs the last one's result, so the parallel parts are in the two loops inside it. */
#include <hlsc.h>

static unsigned stir(unsigned x)
{
    for (unsigned steps = 8 + x % 8; steps; steps--)
        x = (x >> 1) ^ (x & 1 ? 0xedb88320u : 0);
    return x;
}

void inner_pipelines(HLSC_IN(unsigned) a, HLSC_IN(unsigned) b, HLSC_OUT(unsigned) out)
{
    for (unsigned key = 1;;) {
        unsigned sum = 0;
        for (int i = 0; i < 12; i++)
            sum = stir(sum + stir(hlsc_read(a) ^ key));
        key = 0;
        for (int i = 0; i < 12; i++)
            key = stir(key + stir(hlsc_read(b) ^ sum));
        hlsc_write(out, key);
    }
}
