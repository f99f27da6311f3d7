/* Two uninitialised numbers need not be equal. */
// verdict: out-of-bounds

int main(void)
{
    static int table[8];
    int a, b;
    if (a >= 0 && a < 8 && b >= 0 && b < 8)
        table[a - b] = 1;
}
