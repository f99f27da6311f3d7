/* One region at several types, with offsets that depend on the input. */
#include <hlsc.h>
#include <string.h>

static union { unsigned char bytes[40]; unsigned short halves[20]; long words[5]; } cell = {"initial content"};
struct __attribute__((packed)) odd { char tag; int value; };

void punned_bytes(HLSC_IN(unsigned) i, HLSC_OUT(long) o)
{
    struct odd odds[6] = {{1, 2}};
    for (;;) {
        unsigned at = hlsc_read(i), value = hlsc_read(i) * 2654435761u, loose;
        cell.bytes[at % 40] ^= value;
        cell.halves[value % 20] += at;
        memcpy(&loose, cell.bytes + at % 37, sizeof loose);
        odds[at % 6].value += loose;
        hlsc_write(o, cell.words[at % 5] + odds[value % 6].value + ((char *)odds)[at % 30]);
    }
}
