/* Counting semaphores between the threads of one program. */
#pragma once
#include <pthread.h>

typedef struct __hlsc_semaphore {
    struct __hlsc_mutex mutex;
    int count;
} sem_t;

int sem_init(sem_t *, int, unsigned);
int sem_destroy(sem_t *);
int sem_wait(sem_t *);
int sem_trywait(sem_t *);
int sem_post(sem_t *);
int sem_getvalue(sem_t *, int *);
