/* Integer arithmetic and conversions. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

int abs(int x) { return x < 0 ? -x : x; }
long labs(long x) { return x < 0 ? -x : x; }
long long llabs(long long x) { return labs(x); }
intmax_t imaxabs(intmax_t x) { return labs(x); }
div_t div(int a, int b) { return (div_t){a / b, a % b}; }
ldiv_t ldiv(long a, long b) { return (ldiv_t){a / b, a % b}; }
lldiv_t lldiv(long long a, long long b) { return (lldiv_t){a / b, a % b}; }

/* C leaves overflow undefined here, so this needs much less than `strtol`. */
long atol(const char *text)
{
    while (isspace(*text))
        text++;
    int negative = *text == '-';
    unsigned long value = 0;
    for (text += negative || *text == '+'; isdigit(*text); text++)
        value = value * 10 + (*text & 15);
    return negative ? -value : value;
}

int atoi(const char *text) { return atol(text); }
long long atoll(const char *text) { return atol(text); }
