/* The three standard files. They have no buffer, no error and no end. */
#include <stdio.h>

struct __hlsc_file {
    char unused;
};

FILE __hlsc_stdin_file;
FILE __hlsc_stdout_file;
FILE __hlsc_stderr_file;

int fflush(FILE *file) { return 0; }
int fclose(FILE *file) { return 0; }
int feof(FILE *file) { return 0; }
int ferror(FILE *file) { return 0; }
void clearerr(FILE *file) {}
void setbuf(FILE *file, char *buffer) {}
int setvbuf(FILE *file, char *buffer, int mode, size_t size) { return 0; }
void perror(const char *text) {}
