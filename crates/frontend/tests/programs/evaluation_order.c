/* Each operand is evaluated once, and only where C says so. */
static int log_of_calls, cells[4];

static int step(int digit)
{
    log_of_calls = log_of_calls * 4 + digit;
    return digit;
}

static struct empty {} nothing(void) { return step(3), (struct empty){}; }

int main(void)
{
    int sum = step(0) && step(1);
    sum += step(2) || step(3);
    sum += step(1) ? step(2) : step(3);
    cells[step(3)] += 5;
    cells[step(1)]++;
    sum += sizeof step(2) + (step(1), step(3));
    __auto_type once = step(2);
    struct { struct empty member; } hollow = {nothing()};
    sum += __builtin_expect(sum, step(1));
    return log_of_calls * 16 + sum + once + cells[3] + cells[1];
}
