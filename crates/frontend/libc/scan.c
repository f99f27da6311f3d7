/* Input from `stdin`, which never ends: a read waits for the next byte. No other file can be open for reading. */
#include <stdio.h>

/* A byte that was looked at or put back. */
static short pending = EOF;

static int peek(void) { return pending == EOF ? pending = __hlsc_read(__hlsc_stdin()) : pending; }
static void advance(void) { pending = EOF; }

#define NAME(name) __hlsc_scan_##name
#include <hlsc_scan.h>

int vscanf(const char *format, va_list arguments) { return scanned(format, arguments); }
int vfscanf(FILE *file, const char *format, va_list arguments) { return vscanf(format, arguments); }
int scanf(const char *format, ...) { return vscanf(format, __hlsc_arguments()); }
int fscanf(FILE *file, const char *format, ...) { return vscanf(format, __hlsc_arguments()); }

int getchar(void)
{
    int c = pending;
    advance();
    return c == EOF ? __hlsc_read(__hlsc_stdin()) : c;
}

int fgetc(FILE *file) { return getchar(); }
int getc(FILE *file) { return getchar(); }
int ungetc(int c, FILE *file) { return c == EOF || pending != EOF ? EOF : (pending = (unsigned char)c); }

char *fgets(char *line, int size, FILE *file)
{
    if (size <= 0)
        return NULL;
    int length = 0;
    for (char c = 0; c != '\n' && length + 1 < size;)
        line[length++] = c = getchar();
    line[length] = 0;
    return line;
}

size_t fread(void *data, size_t size, size_t count, FILE *file)
{
    for (unsigned i = 0; i < size * count; i++)
        ((char *)data)[i] = getchar();
    return size == 0 ? 0 : count;
}
