/* The conversions of `printf`, on the `put` of the including file. Each returns how many characters it made.
 * The compiler calls them directly for a constant format. A negative precision stands for none. */
#include <hlsc_checking.h>
#include <hlsc_decimal.h>
#include <hlsc_real.h>
#include <hlsc_specifier.h>
#include <stdarg.h>
#include <stddef.h>

/* The "C" locale does not group digits. */
enum { LEFT = 1, PLUS = 2, SPACE = 4, ALTERNATE = 8, ZERO = 16, GROUPED = 32 };

int NAME(byte)(int c)
{
    put(c);
    return 1;
}

int NAME(text)(const char *text)
{
    int length = 0;
    for (char c; (c = text[length]) != 0; length++)
        put(c);
    return length;
}

/* Digits are found by subtraction, which needs no multiplier. */
int NAME(unsigned)(unsigned value)
{
    static const unsigned tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000};
    unsigned char length = 1;
    while (length < 10 && value >= tens[length])
        length++;
    for (unsigned char place = length; place-- > 0;) {
        char digit = '0';
        for (unsigned ten = tens[place]; value >= ten; value -= ten)
            digit++;
        put(digit);
    }
    return length;
}

int NAME(signed)(int value)
{
    if (value < 0)
        put('-');
    return (value < 0) + NAME(unsigned)(value < 0 ? -(unsigned)value : value);
}

static void repeat(char c, int count)
{
    for (; count > 0; count--)
        put(c);
}

/* Prints what stands before a body of `length` characters: padding, a sign, and a base such as "0x".
 * Returns the length so far, with the body. */
static int open_field(int length, char sign, char base, int flags, int width)
{
    length += (sign != 0) + 2 * (base != 0);
    int padding = (flags & LEFT) || width < length ? 0 : width - length;
    repeat(' ', flags & ZERO ? 0 : padding);
    if (sign)
        put(sign);
    if (base)
        put('0'), put(base);
    repeat('0', flags & ZERO ? padding : 0);
    return length + padding;
}

/* A negative width pads on the right. */
static int close_field(int length, int width)
{
    width = width < 0 ? -width : width;
    repeat(' ', width - length);
    return width > length ? width : length;
}

static char sign_of(int negative, int flags) { return negative ? '-' : flags & PLUS ? '+' : flags & SPACE ? ' ' : 0; }

/* A capital conversion gives capital letters. */
static char in_case_of(int letter, char small) { return small ^ (~letter & 32); }
static char hex_digit(int digit, int letter) { return digit < 10 ? '0' + digit : in_case_of(letter, 'a' - 10 + digit); }

int NAME(character)(int c, int letter, int flags, int width, int precision)
{
    int length = open_field(1, 0, 0, flags & LEFT, width);
    put(c);
    return close_field(length, width);
}

/* Of a wide string it prints the low bytes. */
static int padded_text(const char *text, int stride, int flags, int width, int precision)
{
    int count = 0;
    while (count != precision && text[count * stride] != 0)
        count++;
    int length = open_field(count, 0, 0, flags & LEFT, width);
    for (; count > 0; count--, text += stride)
        put(*text);
    return close_field(length, width);
}

int NAME(string)(const char *text, int letter, int flags, int width, int precision)
{
    return padded_text(text, 1, flags, width, precision);
}

/* Opens the field of an integer with `digits` digits, and prints the zeros that its precision asks for. */
static int open_integer(int digits, char sign, char base, int flags, int width, int precision)
{
    int least = precision < 0 ? 1 : precision, zeros = least > digits ? least - digits : 0;
    int length = open_field(digits + zeros, sign, base, precision < 0 ? flags : flags & LEFT, width);
    repeat('0', zeros);
    return length;
}

int NAME(decimal)(unsigned long value, int letter, int flags, int width, int precision)
{
    static const unsigned long tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
                                         1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19};
    char sign = letter == 'u' ? 0 : sign_of((long)value < 0, flags);
    unsigned char digits = 0;
    if (sign == '-')
        value = -value;
    while (digits < 20 && value >= tens[digits])
        digits++;
    int length = open_integer(digits, sign, 0, flags, width, precision);
    while (digits > 0) {
        char digit = '0';
        for (unsigned long ten = tens[--digits]; value >= ten; value -= ten)
            digit++;
        put(digit);
    }
    return close_field(length, width);
}

int NAME(binary)(unsigned long value, int letter, int flags, int width, int precision)
{
    int is_octal = letter == 'o', is_marked = flags & ALTERNATE;
    unsigned char step = is_octal ? 3 : 4, digits = 0, bits = 0;
    for (; bits < 64 && value >> bits != 0; bits += step)
        digits++;
    int leads = is_octal && is_marked && precision <= digits;
    char base = !is_octal && is_marked && value != 0 ? letter : 0;
    int length = open_integer(digits + leads, 0, base, flags, width, precision);
    repeat('0', leads);
    while (bits > 0) {
        bits -= step;
        put(hex_digit(value >> bits & (is_octal ? 7 : 15), letter));
    }
    return close_field(length, width);
}

int NAME(pointer)(const void *pointer, int letter, int flags, int width, int precision)
{
    return pointer == NULL ? padded_text("(nil)", 1, flags, width, -1)
                           : NAME(binary)((unsigned long)pointer, 'x', flags | ALTERNATE, width, precision);
}

static int not_finite(double value, int letter, int flags, int width)
{
    int length = open_field(3, sign_of(__builtin_signbit(value), flags), 0, flags & LEFT, width);
    for (unsigned word = __builtin_isnan(value) ? 'nan' : 'fni'; word != 0; word >>= 8)
        put(in_case_of(letter, word));
    return close_field(length, width);
}

static int exponent_length(int exponent, int least)
{
    int size = exponent < 0 ? -exponent : exponent;
    return 2 + (size >= 1000 ? 4 : size >= 100 ? 3 : size >= 10 ? 2 : least);
}

static void put_exponent(char mark, int exponent, int least)
{
    int size = exponent < 0 ? -exponent : exponent;
    put(mark);
    put(exponent < 0 ? '-' : '+');
    repeat('0', size < 10 ? least - 1 : 0);
    NAME(unsigned)(size);
}

int NAME(real)(double value, int letter, int flags, int width, int precision)
{
    if (!__builtin_isfinite(value))
        return not_finite(value, letter, flags, width);
    int style = letter | 32, is_general = style == 'g';
    if (precision < 0)
        precision = 6;
    /* From here on it counts the digits after the first for `%g`, as it does for `%e`. */
    precision -= is_general && precision > 0;
    __hlsc_decimal_load(value);
    __hlsc_decimal_round((style == 'f' ? decimal_number.point : decimal_number.first + 1) + precision);
    short exponent = decimal_number.first == decimal_number.last ? 0 : decimal_number.point - decimal_number.first - 1;
    int is_fixed = is_general ? exponent >= -4 && exponent <= precision : style == 'f';
    short point = decimal_number.point - (is_fixed ? 0 : exponent);
    if (is_general && !(flags & ALTERNATE))
        precision = decimal_number.last > point ? decimal_number.last - point : 0;
    else if (is_general && is_fixed)
        precision -= exponent;
    int whole = is_fixed && exponent > 0 ? exponent + 1 : 1, has_point = precision > 0 || (flags & ALTERNATE);
    int length = whole + has_point + precision + (is_fixed ? 0 : exponent_length(exponent, 2));
    length = open_field(length, sign_of(__builtin_signbit(value), flags), 0, flags, width);
    for (int place = -whole; place < precision; place++) {
        put('0' + __hlsc_decimal_digit(point + place));
        if (place == -1 && has_point)
            put('.');
    }
    if (!is_fixed)
        put_exponent(in_case_of(letter, 'e'), exponent, 2);
    return close_field(length, width);
}

int NAME(hex_real)(double value, int letter, int flags, int width, int precision)
{
    if (!__builtin_isfinite(value))
        return not_finite(value, letter, flags, width);
    uint64_t digits = double_significand(value);
    int exponent = digits == 0 ? 0 : double_power(value) + 52;
    if (precision < 0) {
        precision = 0;
        for (uint64_t rest = digits << 12; rest != 0; rest <<= 4)
            precision++;
    } else if (precision < 13) {
        uint64_t unit = 1UL << (52 - 4 * precision);
        digits += unit / 2 - !(digits & unit);
    }
    int has_point = precision > 0 || (flags & ALTERNATE);
    int length = 1 + has_point + precision + exponent_length(exponent, 1);
    length = open_field(length, sign_of(__builtin_signbit(value), flags), in_case_of(letter, 'x'), flags, width);
    for (int place = 0; place <= precision; place++, digits <<= 4) {
        put(hex_digit(digits >> 52 & 15, letter));
        if (place == 0 && has_point)
            put('.');
    }
    put_exponent(in_case_of(letter, 'p'), exponent, 1);
    return close_field(length, width);
}

static int flag_of(char c)
{
    if (c == '\'')
        return GROUPED;
    return c == '-' ? LEFT : c == '+' ? PLUS : c == ' ' ? SPACE : c == '#' ? ALTERNATE : c == '0' ? ZERO : 0;
}

static int amount(const char **format, va_list *arguments)
{
    return **format == '*' ? (++*format, va_arg(*arguments, int)) : number_in_format(format);
}

static unsigned long integer_argument(va_list *arguments, int bytes, int is_signed)
{
    if (bytes >= 8)
        return va_arg(*arguments, unsigned long);
    unsigned sign = 1U << (8 * bytes - 1), value = va_arg(*arguments, unsigned) & (2 * sign - 1);
    return is_signed ? (unsigned long)(value ^ sign) - sign : value;
}

/* The general formatter. It holds the code for real numbers only if some call in the program passes one. */
static int formatted(const char *format, va_list arguments)
{
    int count = 0;
    for (char letter; (letter = *format++) != 0;) {
        if (letter != '%') {
            count += NAME(byte)(letter);
            continue;
        }
        int flags = 0;
        for (; flag_of(*format); format++)
            flags |= flag_of(*format);
        int width = amount(&format, &arguments);
        int precision = *format == '.' ? (format++, amount(&format, &arguments)) : -1;
        int bytes = size_in_format(&format);
        letter = *format++;
        int is_signed = letter == 'd' || letter == 'i', small = letter | 32;
        if (is_signed || letter == 'u') {
            count += NAME(decimal)(integer_argument(&arguments, bytes, is_signed), letter, flags, width, precision);
        } else if (letter == 'o' || small == 'x') {
            count += NAME(binary)(integer_argument(&arguments, bytes, 0), letter, flags, width, precision);
        } else if (letter == 'c') {
            count += NAME(character)(va_arg(arguments, int), letter, flags, width, precision);
        } else if (letter == 's') {
            count += padded_text(va_arg(arguments, char *), bytes == 8 ? sizeof(wchar_t) : 1, flags, width, precision);
        } else if (letter == 'p') {
            count += NAME(pointer)(va_arg(arguments, void *), letter, flags, width, precision);
        } else if (letter == '%') {
            count += NAME(byte)(letter);
        } else if (__hlsc_passes_reals() && (small == 'a' || (small >= 'e' && small <= 'g'))) {
            double value = bytes > 8 ? va_arg(arguments, long double) : va_arg(arguments, double);
            count += small == 'a' ? NAME(hex_real)(value, letter, flags, width, precision)
                                  : NAME(real)(value, letter, flags, width, precision);
        } else {
            /* `%n` ends here too: with it, any string that is printed might be written to. */
            NOT_MODELLED();
        }
    }
    return count;
}
