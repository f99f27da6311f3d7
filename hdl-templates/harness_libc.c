#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* The C library's function of this name, even if the program gives the name to something of its own. */
#define LIBC(name) \
    ({ \
        static __typeof__(&name) found; \
        if (found == NULL) \
            found = dlsym(RTLD_NEXT, #name) ?: (void *)name; \
        found; \
    })
