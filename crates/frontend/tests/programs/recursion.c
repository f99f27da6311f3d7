/* Direct and mutual recursion, and recursion through a pointer. */
static int is_odd(unsigned n);

static int is_even(unsigned n)
{
    return n == 0 ? 1 : is_odd(n - 1);
}

static int is_odd(unsigned n)
{
    return n == 0 ? 0 : is_even(n - 1);
}

static int fibonacci(int n)
{
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static unsigned factorial(unsigned n);
static unsigned (*volatile again)(unsigned) = factorial;

static unsigned factorial(unsigned n)
{
    return n ? n * again(n - 1) : 1;
}

static void depth_sum(int depth, int *total)
{
    int own[2] = {depth, 0};
    if (depth > 0)
        depth_sum(depth - 1, &own[1]);
    *total = own[0] + 2 * own[1];
}

int main(void)
{
    int total;
    depth_sum(5, &total);
    return is_even(11) + 2 * is_odd(7) + 4 * fibonacci(8) + factorial(6) * 1000 + total;
}
