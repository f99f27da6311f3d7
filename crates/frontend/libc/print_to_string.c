/* Formatted output into a string. */
#include <stdio.h>

static char *cursor;
static unsigned room;

static void put(char c)
{
    if (room > 1) {
        *cursor++ = c;
        room--;
    }
}

#define NAME(name) __hlsc_sprint_##name
#include <hlsc_format.h>

int NAME(begin)(char *buffer, size_t size)
{
    cursor = buffer;
    room = size >> 32 ? -1U : size;
    return 0;
}

int NAME(end)(void)
{
    if (room > 0)
        *cursor = 0;
    return 0;
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    NAME(begin)(buffer, size);
    int count = formatted(format, arguments);
    NAME(end)();
    return count;
}

int vsprintf(char *buffer, const char *format, va_list arguments) { return vsnprintf(buffer, -1, format, arguments); }
int sprintf(char *buffer, const char *format, ...) { return vsprintf(buffer, format, __hlsc_arguments()); }

int snprintf(char *buffer, size_t size, const char *format, ...)
{
    return vsnprintf(buffer, size, format, __hlsc_arguments());
}
