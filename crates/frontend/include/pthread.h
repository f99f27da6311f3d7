/* Threads, mutexes, conditions, barriers and locks for readers. Attributes change nothing. */
#pragma once
#include <sched.h>
#include <time.h>

struct __hlsc_thread {
    void *result;
    unsigned long ticket;
};

/* In a check these types are as large as the system's, so that a block which is too small for one shows. */
#if __HLSC_CHECKING
#define __HLSC_PADDING(words) long padding[words];
#else
#define __HLSC_PADDING(words)
#endif

struct __hlsc_mutex {
    unsigned char next, serving;
    __HLSC_PADDING(4)
};

struct __hlsc_condition {
    unsigned char unused;
    __HLSC_PADDING(5)
};

struct __hlsc_attributes {
    unsigned char unused;
    __HLSC_PADDING(6)
};

struct __hlsc_nothing {
    unsigned char unused;
};

struct __hlsc_barrier {
    struct __hlsc_mutex mutex;
    unsigned count, arrived, openings;
};

struct __hlsc_rwlock {
    struct __hlsc_mutex mutex;
    int holders;
    __HLSC_PADDING(1)
};

typedef struct __hlsc_thread pthread_t;
typedef struct __hlsc_mutex pthread_mutex_t;
typedef struct __hlsc_condition pthread_cond_t;
typedef struct __hlsc_attributes pthread_attr_t;
typedef struct __hlsc_nothing pthread_mutexattr_t;
typedef struct __hlsc_nothing pthread_condattr_t;
typedef struct __hlsc_barrier pthread_barrier_t;
typedef struct __hlsc_nothing pthread_barrierattr_t;
typedef struct __hlsc_rwlock pthread_rwlock_t;
typedef struct __hlsc_nothing pthread_rwlockattr_t;

#define PTHREAD_MUTEX_INITIALIZER {0, 0}
#define PTHREAD_COND_INITIALIZER {0}
#define PTHREAD_RWLOCK_INITIALIZER {{0, 0}, 0}
#define PTHREAD_CREATE_JOINABLE 0
#define PTHREAD_BARRIER_SERIAL_THREAD (-1)

/* The system's header may offer kinds of lock that these types cannot hold. */
#undef PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP
#undef PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP
#undef PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
#undef PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP

int pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int pthread_join(pthread_t, void **);
_Noreturn void pthread_exit(void *);
int pthread_detach(pthread_t);
pthread_t pthread_self(void);

int pthread_attr_init(pthread_attr_t *);
int pthread_attr_destroy(pthread_attr_t *);
int pthread_attr_setdetachstate(pthread_attr_t *, int);
int pthread_attr_setstacksize(pthread_attr_t *, size_t);

int pthread_mutex_init(pthread_mutex_t *, const pthread_mutexattr_t *);
int pthread_mutex_destroy(pthread_mutex_t *);
int pthread_mutex_lock(pthread_mutex_t *);
int pthread_mutex_trylock(pthread_mutex_t *);
int pthread_mutex_unlock(pthread_mutex_t *);

int pthread_cond_init(pthread_cond_t *, const pthread_condattr_t *);
int pthread_cond_destroy(pthread_cond_t *);
int pthread_cond_wait(pthread_cond_t *, pthread_mutex_t *);
int pthread_cond_signal(pthread_cond_t *);
int pthread_cond_broadcast(pthread_cond_t *);

int pthread_barrier_init(pthread_barrier_t *, const pthread_barrierattr_t *, unsigned);
int pthread_barrier_destroy(pthread_barrier_t *);
int pthread_barrier_wait(pthread_barrier_t *);

int pthread_rwlock_init(pthread_rwlock_t *, const pthread_rwlockattr_t *);
int pthread_rwlock_destroy(pthread_rwlock_t *);
int pthread_rwlock_rdlock(pthread_rwlock_t *);
int pthread_rwlock_wrlock(pthread_rwlock_t *);
int pthread_rwlock_tryrdlock(pthread_rwlock_t *);
int pthread_rwlock_trywrlock(pthread_rwlock_t *);
int pthread_rwlock_unlock(pthread_rwlock_t *);
