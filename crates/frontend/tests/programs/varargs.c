/* Variable arguments of several types, `va_copy`, and a `va_list` handed on. */
#include <stdarg.h>

struct triple { char a; long b; short c; };

static long weigh(const char *kinds, va_list list)
{
    long sum = 0;
    for (; *kinds; kinds++) {
        sum *= 3;
        switch (*kinds) {
        case 'i': sum += va_arg(list, int); break;
        case 'l': sum += va_arg(list, long) >> 32; break;
        case 'p': sum += *va_arg(list, int *); break;
        case 'd': sum += va_arg(list, double) > 1; break;
        case 's': sum += va_arg(list, struct triple).c; break;
        }
    }
    return sum;
}

static long twice(const char *kinds, ...)
{
    va_list list, copy;
    va_start(list, kinds);
    va_copy(copy, list);
    long sum = weigh(kinds, list) + weigh(kinds + (*kinds == 0), copy);
    va_end(copy);
    va_end(list);
    return sum;
}

int main(void)
{
    int target = 11;
    long (*indirect)(const char *, ...) = twice;
    return twice("ilpsdi", (char)-2, 7L << 32, &target, (struct triple){1, 2, 3}, 1.5f, 9) + indirect("i", 100);
}
