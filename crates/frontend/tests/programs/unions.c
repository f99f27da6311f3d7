/* Unions and type punning. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

union word {
    uint32_t whole;
    uint16_t halves[2];
    uint8_t bytes[4];
    struct { uint8_t low, middle; };
};

struct tagged {
    enum { NUMBER, POINTER } kind;
    union { long number; const int *pointer; };
};

static union word shared = {.bytes = {1, 2, 3, 4}};

static long value_of(struct tagged item) { return item.kind == NUMBER ? item.number : *item.pointer; }

int main(void)
{
    for (int i = 0; i < 4; i++)
        shared.bytes[i] += shared.halves[i / 2] >> 8;
    union word copy = shared;
    copy.middle ^= 0xf0;
    float real = 1.5f;
    uint32_t bits;
    memcpy(&bits, &real, sizeof bits);
    ((unsigned char *)&bits)[1] = 0x55;
    printf("%x %x %x\n", shared.whole, copy.whole, bits);
    int target = 40;
    struct tagged items[] = {{NUMBER, .number = 2}, {POINTER, .pointer = &target}};
    long sum = 0;
    for (int i = 0; i < 2; i++)
        sum += value_of(items[i]);
    return sum + ((union word)bits).low;
}
