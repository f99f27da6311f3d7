/* The operations of <hlsc_decimal.h>. It is multiplied and divided by powers of two, a digit at a time. */
#include <hlsc_decimal.h>
#include <hlsc_real.h>

/* The most bits that one pass shifts by. */
#define STEP 14

struct decimal __hlsc_decimal;
static unsigned char digits[DECIMAL_ROOM];
#define number decimal_number

int __hlsc_decimal_digit(int index) { return index >= number.first && index < number.last ? digits[index] & 15 : 0; }

void __hlsc_decimal_clear(void)
{
    number.first = number.last = number.point = DECIMAL_START;
    number.inexact = 0;
}

void __hlsc_decimal_append(int digit)
{
    if (number.last < DECIMAL_ROOM)
        digits[number.last++] = digit;
    else
        number.inexact |= digit != 0;
}

static void trim(void)
{
    while (number.first < number.last && digits[number.first] == 0)
        number.first++;
    while (number.first < number.last && digits[number.last - 1] == 0)
        number.last--;
}

/* `carry` is added to the last digit. */
static void shift_up(int bits, unsigned carry)
{
    short index = number.last;
    while (index > number.first || carry != 0) {
        unsigned sum = ((__hlsc_decimal_digit(--index) << bits) + carry) & ((16 << STEP) - 1);
        carry = sum / 10;
        digits[index] = sum - 10 * carry;
    }
    number.first = index;
}

static void shift_down(int bits)
{
    unsigned rest = 0;
    short index = number.first;
    for (; index < number.last || (rest != 0 && index < DECIMAL_ROOM); index++) {
        rest = rest * 10 + __hlsc_decimal_digit(index);
        digits[index] = rest >> bits;
        rest &= ((1 << bits) - 1) & ((1 << STEP) - 1);
    }
    number.last = index;
    number.inexact |= rest != 0;
    trim();
}

/* Sets the number to the magnitude of a finite `x`. */
void __hlsc_decimal_load(double x)
{
    __hlsc_decimal_clear();
    uint64_t significand = double_significand(x);
    if (significand == 0)
        return;
    short power = double_power(x) + 4 * STEP;
    for (significand <<= 64 - 4 * STEP; significand != 0; significand <<= STEP, power -= STEP)
        shift_up(STEP, significand >> (64 - STEP));
    for (; power > 0; power -= power < STEP ? power : STEP)
        shift_up(power < STEP ? power : STEP, 0);
    for (; power < 0; power += STEP)
        shift_down(-power < STEP ? -power : STEP);
    trim();
}

/* Drops the digits from `end` on. A tie goes to the even digit. */
void __hlsc_decimal_round(int end)
{
    if (end >= number.last)
        return;
    int up = __hlsc_decimal_digit(end) + (number.last > end + 1 || (__hlsc_decimal_digit(end - 1) & 1)) > 5;
    number.last = end;
    if (number.first > end)
        number.first = end;
    shift_up(0, up);
    trim();
}

/* The number is the result times 2^power. The lowest bit of the result stands for all that did not fit. */
unsigned long __hlsc_decimal_to_binary(int *power)
{
    uint64_t significand = 0;
    *power = 0;
    trim();
    if (number.first == number.last)
        return 0;
    for (; number.first < number.point; *power += STEP)
        shift_down(STEP);
    for (; significand >> 56 == 0; *power -= 8) {
        shift_up(8, 0);
        unsigned char whole = 0;
        for (; number.first < number.point; number.first++)
            whole = whole * 10 + __hlsc_decimal_digit(number.first);
        significand = significand << 8 | whole;
    }
    trim();
    return significand | (number.inexact || number.first < number.last);
}
