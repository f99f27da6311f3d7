/* Statement expressions, `typeof`, `?:` without its middle, local labels, cleanups and attributes. */
#define MAX(a, b) ({ __auto_type a_ = (a); typeof(b) b_ = (b); a_ > b_ ? a_ : b_; })
#define FIND(array, wanted) \
    ({ \
        __label__ found; \
        int at = 0; \
        for (; array[at]; at++) \
            if (array[at] == wanted) \
                goto found; \
        at = -1; \
    found: \
        at; \
    })

struct empty {};
typedef short half;
static int released;

static void release(int *value) { released = released * 10 + *value; }

[[gnu::noinline]] static __attribute__((unused)) int scoped(int leaves)
{
    int outer __attribute__((cleanup(release))) = 1;
    for (int i = 2; i < 4; i++) {
        int inner __attribute__((cleanup(release))) = i;
        if (__builtin_expect(i == leaves, 0))
            return released;
    }
    return 0;
}

int main(void)
{
    int calls = 0, values[] = {4, 8, 15, 0};
#pragma HLS pipeline
    int sum = MAX(calls++, MAX(2, values[1])) + FIND(values, 15) + FIND(values, 16) + (values[3] ?: 7) + (calls ?: 9);
    sum += sizeof(typeof(half)) + sizeof(typeof(half[3]));
    __asm__ volatile("" ::: "memory");
    sum += scoped(3) + sizeof(struct empty) + __builtin_types_compatible_p(typeof(values), int[]);
    return sum + __builtin_choose_expr(sizeof(long) == 8, 1000, (void)0) + 100 * released;
}
