/* 128-bit integers. */
static volatile unsigned long seed = 0x9e3779b97f4a7c15;

static unsigned fold(unsigned __int128 x) { return x >> 96 ^ x >> 64 ^ x >> 32 ^ x; }

int main(void)
{
    unsigned __int128 square = (unsigned __int128)seed * seed;
    __int128_t negative = -(__int128)(square >> 3);
    struct { char tag; __int128 value; } boxed = {1, negative};
    unsigned sum = fold(square) + fold(boxed.value >> (seed & 127)) + fold(square << 67);
    sum += fold(square / 1000000007) ^ fold(negative % (long)(seed >> 1));
    return sum + (negative < 0) + 2 * (square > seed) + sizeof boxed;
}
