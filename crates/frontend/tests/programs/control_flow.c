/* `goto`, irreducible loops, and `switch` in all its forms. */
static int unrolled_sum(const int *values, int count)
{
    int sum = 0, rounds = (count + 2) / 3;
    switch (count % 3) {
        do {
        case 0: sum += *values++;
        case 2: sum += *values++;
        case 1: sum += *values++;
        } while (--rounds > 0);
    }
    return sum;
}

static int classify(long x)
{
    switch (x) {
    case -5 ... -2: return 1;
    default: x = 9;
    case 0: x++; break;
    case 3: case 4: case 7:
        int twice = 2 * x;
        return twice;
    case 1L << 40: return 5;
    }
    return x;
}

static int tangle(int n)
{
    int steps = 0;
    if (n & 1)
        goto odd;
even:
    n /= 2, steps++;
odd:
    if (n > 1) {
        n += n & 1;
        goto even;
    }
    return steps;
}

static int interpret(const char *code)
{
    static void *const actions[] = {&&stop, &&add, &&twice};
    int value = 0;
    goto *actions[*code++ & 3];
add:
    value += 3;
    goto *actions[*code++ & 3];
twice:
    value *= 2;
    goto *actions[*code++ & 3];
stop:
    return value;
}

int main(void)
{
    static const int values[] = {1, 2, 4, 8, 16, 32, 64};
    unsigned sum = classify(1L << 40) + interpret("12112");
    for (int i = -6; i < 8; i++) {
        sum = sum * 5 + classify(i);
        if (i < 1)
            goto next;
        sum += unrolled_sum(values, i) + tangle(i * 5);
    next:
    }
    return sum;
}
