/* The conversions of `scanf`, on the `peek` and `advance` of the including file. The compiler calls them directly for
 * a constant format. After a failure they do nothing. A width of 0 stands for none, and a null target for `*`. */
#include <ctype.h>
#include <errno.h>
#include <hlsc_checking.h>
#include <hlsc_decimal.h>
#include <hlsc_real.h>
#include <hlsc_specifier.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

static enum __attribute__((packed)) { GOOD, MISMATCH, ENDED } state;
static unsigned char assigned;
/* How many characters have been taken, how many of them make a whole number, and where the field ends. */
static unsigned taken, valid, limit;

int NAME(begin)(void)
{
    state = GOOD;
    assigned = taken = valid = 0;
    return 0;
}

int NAME(end)(void) { return state == ENDED && assigned == 0 ? EOF : assigned; }

/* It looks no further than the field, so as not to wait for input that the program does not need. */
static int look(void) { return taken == limit ? EOF : peek(); }

static void take(void)
{
    advance();
    taken++;
}

static int take_if(int matches)
{
    if (matches)
        take();
    return matches;
}

int NAME(space)(void)
{
    while (state == GOOD && isspace(peek()))
        take();
    return 0;
}

/* Returns whether there is anything to read. */
static int open_field(int width)
{
    limit = width > 0 ? taken + width : -1U;
    if (state == GOOD && peek() == EOF)
        state = ENDED;
    return state == GOOD;
}

/* A check calls this with each target that the program passes, as the system's `scanf` takes no null for `*`. */
int NAME(given)(const void *target)
{
    if (target == NULL)
        TOUCH(target, 1);
    return 0;
}

/* Returns whether to store the field. */
static int assigns(const void *target)
{
    int stores = state == GOOD && target != NULL;
    assigned += stores;
    return stores;
}

int NAME(literal)(int c)
{
    if (open_field(1) && !take_if(peek() == c))
        state = MISMATCH;
    return 0;
}

static int take_sign(void)
{
    int c = look();
    return take_if(c == '-' || c == '+') && c == '-';
}

static unsigned digit_of(int c) { return isdigit(c) ? c & 15 : isalpha(c) ? (c & 31) + 9 : 36; }

/* Takes a leading zero, which is a whole number, and tells whether an `x` followed it. */
static int take_hex_mark(void)
{
    if (!take_if(look() == '0'))
        return 0;
    valid = taken;
    return take_if((look() | 32) == 'x');
}

static unsigned long integer(unsigned char base, int width, int is_signed)
{
    NAME(space)();
    if (!open_field(width))
        return 0;
    int negative = take_sign(), overflows = 0;
    unsigned start = taken;
    if ((base == 0 || base == 16) && take_hex_mark())
        base = 16;
    else if (base == 0)
        base = taken > start ? 8 : 10;
    unsigned long value = 0;
    for (unsigned char digit; (digit = digit_of(look())) < base; valid = taken) {
        unsigned __int128 next = (unsigned __int128)value * (base & 63) + digit;
        overflows |= next >> 64 != 0;
        value = next;
        take();
    }
    if (taken == start)
        state = MISMATCH;
    unsigned long most = is_signed ? (unsigned long)LONG_MAX + negative : ULONG_MAX;
    if (overflows || value > most)
        return errno = ERANGE, most;
    return negative ? -value : value;
}

#define STORE_INTEGER(bytes, type) \
    int NAME(integer##bytes)(type *target, int base, int width, int is_signed) \
    { \
        type value = integer(base, width, is_signed); \
        return assigns(target) ? *target = value, 0 : 0; \
    } \
    int NAME(position##bytes)(type *target) { return state == GOOD && target != NULL ? *target = taken, 0 : 0; }
STORE_INTEGER(1, char)
STORE_INTEGER(2, short)
STORE_INTEGER(4, int)
STORE_INTEGER(8, long)

/* Takes the letters of a word in either case, as far as they match. */
static int take_word(const char *word)
{
    while (*word != 0 && take_if((look() | 32) == *word))
        word++;
    if (*word == 0)
        valid = taken;
    return *word == 0;
}

static int take_exponent(char mark)
{
    if (!take_if((look() | 32) == mark))
        return 0;
    int negative = take_sign(), exponent = 0;
    for (; isdigit(look()); take(), valid = taken)
        if (exponent < 100000000)
            exponent = exponent * 10 + (look() & 15);
    return negative ? -exponent : exponent;
}

static int limited(int value, int most) { return value > most ? most : value < -most ? -most : value; }

/* Reads digits with an optional point and exponent. Their value is the result times 2^power. */
static uint64_t take_magnitude(int *power)
{
    unsigned start = taken;
    int is_hex = take_hex_mark(), after_point = 0, has_begun = 0, places = 0;
    uint64_t significand = 0;
    __hlsc_decimal_clear();
    for (unsigned digit;;) {
        if (!after_point && take_if(look() == '.'))
            after_point = 1, valid += valid == taken - 1 && valid > start;
        if ((digit = digit_of(look())) >= (is_hex ? 16 : 10))
            break;
        take();
        valid = taken;
        has_begun |= digit != 0;
        if (is_hex) {
            int fits = significand >> 60 == 0;
            significand = fits ? significand << 4 | digit : significand | (digit != 0);
            places += !fits - after_point;
        } else {
            if (has_begun)
                __hlsc_decimal_append(digit);
            places += has_begun - after_point;
        }
    }
    int exponent = valid == taken && valid > start ? take_exponent(is_hex ? 'p' : 'e') : 0;
    *power = limited(4 * places + exponent, 5000);
    decimal_number.point += limited(places + exponent, DECIMAL_START - 4);
    return is_hex ? significand : __hlsc_decimal_to_binary(power);
}

/* A number that is read as a `float` is rounded only once, and then widened. */
static double real(int width, int is_single)
{
    NAME(space)();
    if (!open_field(width))
        return 0;
    int negative = take_sign(), first = look() | 32, power;
    unsigned start = taken;
    double value = 0;
    if (first == 'i') {
        if (take_word("inf"))
            take_word("inity");
        value = __builtin_inf();
    } else if (first == 'n') {
        take_word("nan");
        value = __builtin_nan("");
    } else {
        uint64_t significand = take_magnitude(&power);
        value = is_single ? __hlsc_f32_compose(0, power, significand) : __hlsc_f64_compose(0, power, significand);
        if (significand != 0 && (__builtin_isinf(value) || value < (is_single ? 0x1p-126 : 0x1p-1022)))
            errno = ERANGE;
    }
    if (valid <= start)
        return state = MISMATCH, 0;
    return negative ? -value : value;
}

#define STORE_REAL(bytes, type) \
    int NAME(real##bytes)(type *target, int width) \
    { \
        type value = real(width, bytes == 4); \
        return assigns(target) ? *target = value, 0 : 0; \
    }
STORE_REAL(4, float)
STORE_REAL(8, double)

/* `set` points behind the `[` of a format. A `]` at its start is a member. */
static const char *end_of_set(const char *set)
{
    set += *set == '^';
    do
        set++;
    while (*set != ']' && *set != 0);
    return set;
}

static int is_in_set(int c, const char *set)
{
    const unsigned char *end = (const unsigned char *)end_of_set(set);
    int is_inverted = *set == '^';
    for (const unsigned char *at = (const unsigned char *)set + is_inverted; at < end; at++) {
        int low = *at;
        if (at + 2 < end && at[1] == '-' && at[2] >= low)
            at += 2;
        if (c >= low && c <= *at)
            return !is_inverted;
    }
    return is_inverted;
}

/* `%c`, `%s` and `%[`. */
int NAME(characters)(char *target, int letter, int width, const char *set)
{
    if (letter == 's')
        NAME(space)();
    if (!open_field(letter == 'c' && width == 0 ? 1 : width))
        return 0;
    unsigned length = 0;
    for (int c; (c = look()) != EOF && (letter == 'c' || (letter == 's' ? !isspace(c) : is_in_set(c, set))); length++) {
        if (target != NULL)
            target[length] = c;
        take();
    }
    if (length == 0)
        state = MISMATCH;
    if (assigns(target) && letter != 'c')
        target[length] = 0;
    return 0;
}

static void store_integer(void *target, int bytes, long value)
{
    if (bytes == 1)
        *(char *)target = value;
    else if (bytes == 2)
        *(short *)target = value;
    else if (bytes == 4)
        *(int *)target = value;
    else
        *(long *)target = value;
}

/* The general scanner. */
static int scanned(const char *format, va_list arguments)
{
    NAME(begin)();
    for (unsigned char letter; state == GOOD && (letter = *format++) != 0;) {
        if (letter != '%' || *format == '%') {
            if (letter == '%' || isspace(letter))
                NAME(space)();
            if (!isspace(letter))
                NAME(literal)(letter);
            format += letter == '%';
            continue;
        }
        void *target = NULL;
        if (*format == '*')
            format++;
        else
            NAME(given)(target = va_arg(arguments, void *));
        int width = number_in_format(&format), bytes = size_in_format(&format);
        letter = *format++;
        int small = letter | 32;
        int is_text = letter == 'c' || letter == 's' || letter == '[';
        if (letter == 'm' || letter == 'C' || letter == 'S' || letter == '$' || (is_text && bytes != 4))
            NOT_MODELLED();
        if (is_text) {
            NAME(characters)(target, letter, width, format);
            format = letter == '[' ? end_of_set(format) + 1 : format;
        } else if (small == 'a' || (small >= 'e' && small <= 'g')) {
            bytes == 4 ? NAME(real4)(target, width) : NAME(real8)(target, width);
            if (state == GOOD && target != NULL)
                TOUCH(target, bytes);
        } else if (letter == 'n') {
            if (target != NULL)
                store_integer(target, bytes, taken);
        } else {
            int base = letter == 'i' ? 0 : letter == 'o' ? 8 : letter == 'd' || letter == 'u' ? 10 : 16;
            long value = integer(base, width, letter == 'd' || letter == 'i');
            if (assigns(target))
                store_integer(target, letter == 'p' ? 8 : bytes, value);
        }
    }
    return NAME(end)();
}
