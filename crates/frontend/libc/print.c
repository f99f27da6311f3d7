/* Output on `stdout`. */
#include <stdio.h>

static void put(char c) { __hlsc_write(__hlsc_stdout(), c); }

#define NAME(name) __hlsc_print_##name
#include <hlsc_format.h>

int vprintf(const char *format, va_list arguments) { return formatted(format, arguments); }
int vfprintf(FILE *file, const char *format, va_list list) { return file == stdout ? vprintf(format, list) : 0; }
int printf(const char *format, ...) { return vprintf(format, __hlsc_arguments()); }
int fprintf(FILE *file, const char *format, ...) { return vfprintf(file, format, __hlsc_arguments()); }

int putchar(int c)
{
    put(c);
    return (unsigned char)c;
}

int fputc(int c, FILE *file) { return file == stdout ? putchar(c) : (unsigned char)c; }
int putc(int c, FILE *file) { return fputc(c, file); }

int puts(const char *text)
{
    int length = NAME(text)(text);
    return length + NAME(byte)('\n');
}

int fputs(const char *text, FILE *file)
{
    if (file == stdout)
        NAME(text)(text);
    return 1;
}

size_t fwrite(const void *data, size_t size, size_t count, FILE *file)
{
    for (unsigned i = 0; file == stdout && i < size * count; i++)
        put(((const char *)data)[i]);
    return size == 0 ? 0 : count;
}
