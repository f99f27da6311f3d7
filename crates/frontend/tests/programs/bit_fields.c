/* Bit-fields: signs, wrapping, promotion and layout. */
#include <stdio.h>
#include <string.h>

struct header {
    unsigned version : 3;
    int delta : 5;
    _Bool urgent : 1;
    unsigned : 0;
    unsigned long address : 40;
    char tail;
    short last : 9;
};

struct __attribute__((packed)) tight {
    unsigned char first : 7;
    unsigned second : 30;
};

static struct header table[2] = {{5, -3, 1, 0x123456789a, 'x', -200}, {.last = 255}};

int main(void)
{
    for (int i = 0; i < 2; i++) {
        struct header *h = &table[i];
        h->version += 6;
        h->urgent = h->delta--;
        printf("%d %d %d %d\n", h->version, h->delta, h->urgent, h->last += 1);
        printf("%d %lx\n", h->version - 8 < 0, (unsigned long)(h->address >> 4));
    }
    struct tight packet = {table[0].tail, -1};
    unsigned char bytes[sizeof packet];
    memcpy(bytes, &packet, sizeof packet);
    return sizeof table + 100 * sizeof packet + 1000 * (bytes[0] + bytes[3] + (bytes[4] & 31));
}
