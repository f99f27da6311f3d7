/* The sequence of glibc: each word is the sum of those 3 and 31 steps before it. */
#include <stdlib.h>

#define WORDS 31
#define LAG 3

/* What `srand(1)` leaves. */
static unsigned history[WORDS] = {
    0x991539b1, 0x16a5bce3, 0x6774a4cd, 0x3e01511e, 0x4e508aaa, 0x61048c05, 0xf5500617, 0x846b7115,
    0x6a19892c, 0x896a97af, 0xdb48f936, 0x14898454, 0x37ffd106, 0xb58bff9c, 0x59e17104, 0xcf918a49,
    0x09378c83, 0x52c7a471, 0x8d293ea9, 0x1f4fc301, 0xc3db71be, 0x39b44e1c, 0xf8a44ef9, 0x4c8b80b1,
    0x19edc328, 0x87bf4bdd, 0xc9b240e5, 0xe9ee4b1b, 0x4382aee7, 0x535b6b41, 0xf3bec5da,
};
static unsigned char newer, older = LAG;

static unsigned char after(unsigned char index) { return index == WORDS - 1 ? 0 : (index + 1) & 31; }

int rand(void)
{
    unsigned word = history[older] += history[newer];
    older = after(older);
    newer = after(newer);
    return word >> 1;
}

void srand(unsigned seed)
{
    int word = seed ? seed : 1;
    for (int i = 0; i < WORDS; i++) {
        history[i] = word;
        /* Multiplies by 16807 modulo 2^31 - 1, within 32 bits. */
        int high = word / 127773;
        word = 16807 * (word - high * 127773) - 2836 * high;
        if (word < 0)
            word += RAND_MAX;
    }
    newer = 0;
    older = LAG;
    for (int i = 0; i < 10 * WORDS; i++)
        rand();
}

long random(void) { return rand(); }
void srandom(unsigned seed) { srand(seed); }
