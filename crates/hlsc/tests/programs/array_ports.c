/* Arrays outside the circuit: whole elements, fields of wide ones, single bytes, and a pointer to either of two. */
struct record { int key; long total; short flags[3]; };

long array_ports(int a[16], unsigned char *bytes, struct record records[16], int n)
{
    int local[16];
    long sum = 0;
    for (int k = 0; k < 16; k++)
        local[k] = a[k] + bytes[k * 3];
    for (int k = 0; k < n; k++) {
        int *either = bytes[k] & 1 ? a : local;
        either[15 - k] += k;
        records[k].total += records[15 - k].key;
        records[k].flags[k % 3] = (short)either[k];
        bytes[k + 100] = ((unsigned char *)a)[k * 3] + 1;
        sum += records[k / 2].flags[1] + local[k];
    }
    return sum;
}
