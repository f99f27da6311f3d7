/* Output on `stdout`. */
#include <stdio.h>

static void put(char c) { __hlsc_write(__hlsc_stdout(), c); }

#define NAME(name) __hlsc_print_##name
#include <hlsc_format.h>

/* A check lets any output fail. */
int NAME(result)(int count) { return OR_FAILURE(count); }

int vprintf(const char *format, va_list arguments) { return OR_FAILURE(formatted(format, arguments)); }

int vfprintf(FILE *file, const char *format, va_list arguments)
{
    TOUCH(file, 1);
    return CHECKING || file == stdout ? vprintf(format, arguments) : 0;
}

int printf(const char *format, ...) { return vprintf(format, __hlsc_arguments()); }
int fprintf(FILE *file, const char *format, ...) { return vfprintf(file, format, __hlsc_arguments()); }

int putchar(int c)
{
    put(c);
    return OR_FAILURE((unsigned char)c);
}

int fputc(int c, FILE *file)
{
    TOUCH(file, 1);
    return CHECKING || file == stdout ? putchar(c) : (unsigned char)c;
}

int putc(int c, FILE *file) { return fputc(c, file); }

int puts(const char *text)
{
    int length = NAME(text)(text);
    return OR_FAILURE(length + NAME(byte)('\n'));
}

int fputs(const char *text, FILE *file)
{
    TOUCH(file, 1);
    if (CHECKING || file == stdout)
        NAME(text)(text);
    return OR_FAILURE(1);
}

size_t fwrite(const void *data, size_t size, size_t count, FILE *file)
{
    TOUCH(file, 1);
    TOUCH(data, size * count);
    for (unsigned i = 0; (CHECKING || file == stdout) && i < size * count; i++)
        put(((const char *)data)[i]);
    /* A failure leaves any number of the elements unwritten. */
    size_t unwritten = CHECKING ? ANY(size_t, unwritten) : 0;
    return size == 0 ? 0 : count - (unwritten & -(size_t)(unwritten <= count));
}
