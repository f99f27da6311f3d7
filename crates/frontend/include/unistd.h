/* Declared so that a file compiles; a call that the top function reaches is refused. */
#pragma once
#include <sys/types.h>

#define STDIN_FILENO 0
#define STDOUT_FILENO 1
#define STDERR_FILENO 2

ssize_t read(int, void *, size_t);
ssize_t write(int, const void *, size_t);
int close(int);
off_t lseek(int, off_t, int);
pid_t fork(void);
pid_t getpid(void);
unsigned sleep(unsigned);
int usleep(unsigned);
void _exit(int);
