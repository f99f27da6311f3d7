/* Input from `stdin`. In a circuit it never ends: a read waits for the next byte. No other file can be open for
 * reading. */
#include <hlsc_checking.h>
#include <stdio.h>

extern char __hlsc_stdin_has_ended;

/* A byte that was looked at or put back. */
static short pending = EOF;

static int next_byte(void)
{
#if CHECKING
    static char has_begun;
    static long bytes_left;
    if (!has_begun)
        bytes_left = ANY(long, stdin_length);
    has_begun = 1;
    if (bytes_left <= 0)
        return __hlsc_stdin_has_ended = 1, EOF;
    bytes_left--;
#endif
    return __hlsc_read(__hlsc_stdin());
}

static int peek(void) { return pending == EOF ? pending = next_byte() : pending; }
static void advance(void) { pending = EOF; }

#define NAME(name) __hlsc_scan_##name
#include <hlsc_scan.h>

int vscanf(const char *format, va_list arguments) { return scanned(format, arguments); }
int scanf(const char *format, ...) { return vscanf(format, __hlsc_arguments()); }

/* A check also reads a file that is not open for it, and gets nothing. */
#define IS_READABLE(file) (TOUCH(file, 1), !CHECKING || file == stdin)

int vfscanf(FILE *file, const char *format, va_list list) { return IS_READABLE(file) ? vscanf(format, list) : EOF; }
int fscanf(FILE *file, const char *format, ...) { return vfscanf(file, format, __hlsc_arguments()); }

int getchar(void)
{
    int c = pending;
    advance();
    return c == EOF ? next_byte() : CHECKING ? (unsigned char)c : c;
}

int fgetc(FILE *file) { return IS_READABLE(file) ? getchar() : EOF; }
int getc(FILE *file) { return fgetc(file); }

int ungetc(int c, FILE *file)
{
    if (CHECKING && c != EOF && (!IS_READABLE(file) || pending != EOF))
        NOT_MODELLED();
    if (CHECKING && c != EOF)
        __hlsc_stdin_has_ended = 0;
    return c == EOF || pending != EOF ? EOF : (pending = (unsigned char)c);
}

char *fgets(char *line, int size, FILE *file)
{
    if (size <= 0)
        return NULL;
    int length = 0;
    for (char c = 0; c != '\n' && length + 1 < size;) {
        int byte = fgetc(file);
        if (CHECKING && byte == EOF && length == 0)
            return NULL;
        if (CHECKING && byte == EOF)
            break;
        line[length++] = c = byte;
    }
    line[length] = 0;
    return line;
}

size_t fread(void *data, size_t size, size_t count, FILE *file)
{
    for (unsigned i = 0; i < size * count; i++) {
        int byte = fgetc(file);
        if (CHECKING && byte == EOF)
            return i / size;
        ((char *)data)[i] = byte;
    }
    return size == 0 ? 0 : count;
}
