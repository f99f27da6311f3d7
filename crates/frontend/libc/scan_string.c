/* Formatted input from a string, and the conversions of strings to numbers. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static const char *cursor;

static int peek(void) { return *cursor == 0 ? EOF : (unsigned char)*cursor; }
static void advance(void) { cursor++; }

#define NAME(name) __hlsc_sscan_##name
#include <hlsc_scan.h>

static int begin_at(const char *text)
{
    cursor = text;
    return NAME(begin)();
}

/* The system's `sscanf` first looks for the end of its string. */
int NAME(open)(const char *text) { return TOUCH_TEXT(text), begin_at(text); }

int vsscanf(const char *text, const char *format, va_list arguments)
{
    TOUCH_TEXT(text);
    cursor = text;
    return scanned(format, arguments);
}

int sscanf(const char *text, const char *format, ...) { return vsscanf(text, format, __hlsc_arguments()); }

static void report_end(const char *text, char **end)
{
    if (end != NULL)
        *end = (char *)text + valid;
}

static unsigned long to_integer(const char *text, char **end, int base, int is_signed)
{
    if (base < 0 || base == 1 || base > 36)
        return errno = EINVAL, 0;
    begin_at(text);
    unsigned long value = integer(base, 0, is_signed);
    report_end(text, end);
    return value;
}

static double to_real(const char *text, char **end, int is_single)
{
    begin_at(text);
    double value = real(0, is_single);
    if (__builtin_isnan(value) && take_if(peek() == '(')) {
        while (take_if(isalnum(peek()) || peek() == '_')) {}
        if (take_if(peek() == ')'))
            valid = taken;
    }
    report_end(text, end);
    return value;
}

long strtol(const char *text, char **end, int base) { return to_integer(text, end, base, 1); }
long long strtoll(const char *text, char **end, int base) { return strtol(text, end, base); }
intmax_t strtoimax(const char *text, char **end, int base) { return strtol(text, end, base); }
unsigned long strtoul(const char *text, char **end, int base) { return to_integer(text, end, base, 0); }
unsigned long long strtoull(const char *text, char **end, int base) { return strtoul(text, end, base); }
uintmax_t strtoumax(const char *text, char **end, int base) { return strtoul(text, end, base); }
double strtod(const char *text, char **end) { return to_real(text, end, 0); }
float strtof(const char *text, char **end) { return to_real(text, end, 1); }
double atof(const char *text) { return strtod(text, NULL); }
