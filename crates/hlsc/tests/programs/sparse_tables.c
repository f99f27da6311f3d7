/* Large variables of which few words begin as other than zero. */
static int first[1000] = {7}, spread[900] = {[5] = -1, [400] = 3, [899] = 1 << 30};

int sparse_tables(unsigned x)
{
    return first[x % 2]++ + first[999] + spread[x & 1 ? 5 : 899]++ + spread[400 + x % 2]++ + spread[x % 900];
}
