/* A `for` whose declaration could also be read as an expression, and calls that can never run. */
typedef int number, pair[2];
typedef void action(int step);

void absent(void);
static int total;
static void step(int by) { total += by; }
static inline void needs_absent(void) { absent(); }

int main(void)
{
    pair both = {5, 6};
    for (number *p; total < 3;)
        p = &total, ++*p;
    for (number *p, *q; total < 9;)
        p = q = &total, *p += *q;
    for (number (*row)[2] = &both; row; row = 0)
        total += (*row)[1];
    for (number (n); total < 20;)
        n = 2, total += n;
    for (step(1); total < 30;)
        step(7);

    goto inside;
    if (0) {
        absent();
    inside:
        total++;
    }
    while (0)
        absent();
    switch (sizeof(number)) {
    case 2:
        absent();
    }
    return total;
    needs_absent();
}
