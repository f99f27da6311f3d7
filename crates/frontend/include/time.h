/* Declared so that a file compiles; a call that the top function reaches is refused. */
#pragma once
#include <stddef.h>

typedef long time_t;
typedef long clock_t;

struct timespec {
    time_t tv_sec;
    long tv_nsec;
};

struct tm {
    int tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, tm_isdst;
};

#define CLOCKS_PER_SEC 1000000L
#define CLOCK_REALTIME 0
#define CLOCK_MONOTONIC 1

time_t time(time_t *);
clock_t clock(void);
int clock_gettime(int, struct timespec *);
struct tm *gmtime(const time_t *);
struct tm *localtime(const time_t *);
