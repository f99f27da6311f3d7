void top(HLSC_IN(unsigned) i0, HLSC_IN(unsigned) i1, HLSC_IN(unsigned) i2, HLSC_OUT(unsigned) o0, HLSC_OUT(unsigned) o1) {
    node *kept = NULL;
    /* A LUT RAM and a block RAM. */
    static unsigned narrow[32], wide[80];
    unsigned carried = 1, rounds = 0;
    SET_UP
    OUTSIDE
    REPEAT {
        INSIDE
        node *buckets[4] = {0};
        link ring = {&ring, &ring};
        unsigned s0 = 2, s1 = 3, table[8] = {0}, spare[8];
        /* The round. */
        STATEMENTS
    }
last:
    hlsc_write(o1, carried);
    dispose(kept);
}
