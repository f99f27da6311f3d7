/* C11's names for what <pthread.h> has. */
#pragma once
#include <pthread.h>

typedef struct __hlsc_thread thrd_t;
typedef struct __hlsc_mutex mtx_t;
typedef struct __hlsc_condition cnd_t;
typedef int (*thrd_start_t)(void *);

enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };
enum { mtx_plain };

#define thread_local _Thread_local

int thrd_create(thrd_t *, thrd_start_t, void *);
int thrd_join(thrd_t, int *);
_Noreturn void thrd_exit(int);
int thrd_detach(thrd_t);
void thrd_yield(void);

int mtx_init(mtx_t *, int);
void mtx_destroy(mtx_t *);
int mtx_lock(mtx_t *);
int mtx_trylock(mtx_t *);
int mtx_unlock(mtx_t *);

int cnd_init(cnd_t *);
void cnd_destroy(cnd_t *);
int cnd_wait(cnd_t *, mtx_t *);
int cnd_signal(cnd_t *);
int cnd_broadcast(cnd_t *);
