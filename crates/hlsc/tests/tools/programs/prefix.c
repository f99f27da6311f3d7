struct step {
    char times;
    int add;
};

/* Replaces each of `count` values by a running total. */
long prefix(int *values, const short weights[3], int count, struct step step)
{
    long total = 0;
    for (int k = 0; k < count; k++) {
        total += values[k] + (step.times ? weights[k & 1] : step.add);
#if defined __HLSC__ && defined WRONG
        values[k] = total + (count == 2);
#else
        values[k] = total;
#endif
    }
    return total;
}
