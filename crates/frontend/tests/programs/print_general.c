/* Formats that are known only at run time, and output into strings. */
#include <stdarg.h>
#include <stdio.h>

static int report(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    int count = vprintf(format, list);
    va_end(list);
    return count;
}

int main(void)
{
    char format[16], small[6];
    int count = sprintf(format, "%%%dd|%%s\n", 4);
    count += report(format, -7, "text");
    count += report("%-4lx|%'d|%+.2hhd|%*c|%%\n", 0xabL, 1000, 257, 3, 'q');
    count += snprintf(small, sizeof small, "%s-%d", "abc", 1234) + snprintf(NULL, 0, "%u", 100u);
    puts(small);
    return count;
}
