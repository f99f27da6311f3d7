/* The index into a local array is constant, and too large. */
// verdict: out-of-bounds

int main(void)
{
    int pair[2] = {1, 2}, *p = pair;
    return p[2];
}
