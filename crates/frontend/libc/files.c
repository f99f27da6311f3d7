/* The three standard files. In a circuit they have no buffer, no error and no end. */
#include <hlsc_checking.h>
#include <stdio.h>

struct __hlsc_file {
    char unused;
};

FILE __hlsc_stdin_file;
FILE __hlsc_stdout_file;
FILE __hlsc_stderr_file;
char __hlsc_stdin_has_ended;

/* A buffer that the program gives to a file is in use until the file is closed, or the program ends. */
static struct buffer {
    char *bytes;
    size_t size;
} buffers[3];

static struct buffer *buffer_of(FILE *file) { return &buffers[file == stdin ? 0 : file == stdout ? 1 : 2]; }

void __hlsc_touch_buffers(void)
{
    for (int i = 0; i < 3; i++)
        TOUCH(buffers[i].bytes, buffers[i].size);
}

int setvbuf(FILE *file, char *bytes, int mode, size_t size)
{
    TOUCH(file, 1);
    if (CHECKING) {
        __hlsc_touch_buffers();
        *buffer_of(file) = (struct buffer){bytes, bytes == NULL || mode == _IONBF ? 0 : size};
    }
    return OR_FAILURE(0);
}

void setbuf(FILE *file, char *bytes) { setvbuf(file, bytes, _IOFBF, BUFSIZ); }
int fclose(FILE *file) { return setvbuf(file, NULL, _IONBF, 0); }

int fflush(FILE *file)
{
    TOUCH(file, file != NULL);
    return OR_FAILURE(0);
}

int feof(FILE *file)
{
    TOUCH(file, 1);
    return CHECKING && file == stdin && __hlsc_stdin_has_ended;
}

int ferror(FILE *file)
{
    TOUCH(file, 1);
    return -OR_FAILURE(0);
}

void clearerr(FILE *file)
{
    TOUCH(file, 1);
    if (CHECKING && file == stdin)
        __hlsc_stdin_has_ended = 0;
}

void perror(const char *text)
{
    if (text != NULL)
        TOUCH_TEXT(text);
}
