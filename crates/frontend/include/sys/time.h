/* Declared so that a file compiles; a call that the top function reaches is refused. */
#pragma once
#include <time.h>

struct timeval {
    time_t tv_sec;
    long tv_usec;
};

int gettimeofday(struct timeval *, void *);
