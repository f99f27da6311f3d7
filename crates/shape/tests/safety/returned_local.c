/* A small function returns the address of its local. */
// verdict: use-after-return

static int *make(int value)
{
    int local = value, *address = &local;
    return address;
}

int main(void)
{
    return *make(3);
}
