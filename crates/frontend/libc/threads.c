/* Joins, mutexes and conditions. The compiler itself translates the creation and the exit of a thread. */
#include <errno.h>
#include <hlsc_checking.h>
#include <threads.h>

pthread_mutex_t __hlsc_library_lock;
pthread_mutex_t __hlsc_input_lock;

int pthread_join(pthread_t thread, void **result)
{
    void *returned = __hlsc_join(thread.ticket, thread.result);
    if (result != NULL)
        *result = returned;
    return 0;
}

int thrd_join(thrd_t thread, int *result)
{
    long returned = (long)__hlsc_join(thread.ticket, thread.result);
    if (result != NULL)
        *result = returned;
    return thrd_success;
}

int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    TOUCH_ALL(mutex);
    mutex->next = mutex->serving = 0;
    return 0;
}

int pthread_mutex_lock(pthread_mutex_t *mutex) { return __hlsc_lock(mutex), 0; }
int pthread_mutex_trylock(pthread_mutex_t *mutex) { return __hlsc_try_lock(mutex) ? 0 : EBUSY; }
int pthread_mutex_unlock(pthread_mutex_t *mutex) { return __hlsc_unlock(mutex), 0; }
int pthread_mutex_destroy(pthread_mutex_t *mutex) { return TOUCH(mutex, 1), 0; }

/* A wait may end without a signal, so it only lets the others have the mutex once. */
int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    TOUCH(condition, 1);
    __hlsc_unlock(mutex);
    __hlsc_lock(mutex);
    return 0;
}

int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *unused) { return TOUCH_ALL(condition), 0; }
int pthread_cond_signal(pthread_cond_t *condition) { return TOUCH(condition, 1), 0; }
int pthread_cond_broadcast(pthread_cond_t *condition) { return TOUCH(condition, 1), 0; }
int pthread_cond_destroy(pthread_cond_t *condition) { return TOUCH(condition, 1), 0; }

/* A check calls this where a thread is created. */
void __hlsc_touch_attributes(const pthread_attr_t *attributes)
{
    if (attributes != NULL)
        TOUCH(attributes, 1);
}

int pthread_attr_init(pthread_attr_t *attributes) { return TOUCH_ALL(attributes), 0; }
int pthread_attr_setdetachstate(pthread_attr_t *attributes, int state) { return TOUCH(attributes, 1), 0; }
int pthread_attr_setstacksize(pthread_attr_t *attributes, size_t bytes) { return TOUCH(attributes, 1), 0; }
int pthread_attr_destroy(pthread_attr_t *attributes) { return TOUCH(attributes, 1), 0; }
int sched_yield(void) { return 0; }

int mtx_init(mtx_t *mutex, int kind) { return pthread_mutex_init(mutex, NULL); }
int mtx_lock(mtx_t *mutex) { return __hlsc_lock(mutex), thrd_success; }
int mtx_trylock(mtx_t *mutex) { return __hlsc_try_lock(mutex) ? thrd_success : thrd_busy; }
int mtx_unlock(mtx_t *mutex) { return __hlsc_unlock(mutex), thrd_success; }
void mtx_destroy(mtx_t *mutex) { TOUCH(mutex, 1); }

int cnd_init(cnd_t *condition) { return TOUCH_ALL(condition), thrd_success; }
int cnd_wait(cnd_t *condition, mtx_t *mutex) { return pthread_cond_wait(condition, mutex); }
int cnd_signal(cnd_t *condition) { return TOUCH(condition, 1), thrd_success; }
int cnd_broadcast(cnd_t *condition) { return TOUCH(condition, 1), thrd_success; }
void cnd_destroy(cnd_t *condition) { TOUCH(condition, 1); }
void thrd_yield(void) {}
