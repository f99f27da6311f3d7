/* Semaphores, barriers and locks for readers. Each is a count under a mutex, which a waiting thread polls. */
#include <errno.h>
#include <hlsc_checking.h>
#include <semaphore.h>

static void let_the_others_in(pthread_mutex_t *mutex)
{
    __hlsc_unlock(mutex);
    __hlsc_lock(mutex);
}

int sem_init(sem_t *semaphore, int is_shared, unsigned count)
{
    if ((int)count < 0)
        return errno = EINVAL, -1;
    semaphore->count = count;
    return pthread_mutex_init(&semaphore->mutex, NULL);
}

int sem_destroy(sem_t *semaphore) { return pthread_mutex_destroy(&semaphore->mutex); }

int sem_wait(sem_t *semaphore)
{
    __hlsc_lock(&semaphore->mutex);
    while (semaphore->count == 0)
        let_the_others_in(&semaphore->mutex);
    semaphore->count--;
    __hlsc_unlock(&semaphore->mutex);
    return 0;
}

int sem_trywait(sem_t *semaphore)
{
    __hlsc_lock(&semaphore->mutex);
    int is_empty = semaphore->count == 0;
    if (is_empty)
        errno = EAGAIN;
    else
        semaphore->count--;
    __hlsc_unlock(&semaphore->mutex);
    return -is_empty;
}

int sem_post(sem_t *semaphore)
{
    __hlsc_lock(&semaphore->mutex);
    semaphore->count++;
    __hlsc_unlock(&semaphore->mutex);
    return 0;
}

int sem_getvalue(sem_t *semaphore, int *count)
{
    __hlsc_lock(&semaphore->mutex);
    *count = semaphore->count;
    __hlsc_unlock(&semaphore->mutex);
    return 0;
}

int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes, unsigned count)
{
    if (count == 0)
        return EINVAL;
    barrier->count = count;
    barrier->arrived = barrier->openings = 0;
    return pthread_mutex_init(&barrier->mutex, NULL);
}

int pthread_barrier_destroy(pthread_barrier_t *barrier) { return pthread_mutex_destroy(&barrier->mutex); }

int pthread_barrier_wait(pthread_barrier_t *barrier)
{
    __hlsc_lock(&barrier->mutex);
    unsigned openings = barrier->openings;
    int is_last = ++barrier->arrived == barrier->count;
    if (is_last) {
        barrier->arrived = 0;
        barrier->openings++;
    }
    while (barrier->openings == openings)
        let_the_others_in(&barrier->mutex);
    __hlsc_unlock(&barrier->mutex);
    return is_last ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

/* The count of a lock's holders while a writer has it. */
#define WRITER (-1)

int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes)
{
    TOUCH_ALL(lock);
    lock->holders = 0;
    return pthread_mutex_init(&lock->mutex, NULL);
}

int pthread_rwlock_destroy(pthread_rwlock_t *lock) { return pthread_mutex_destroy(&lock->mutex); }

static int take(pthread_rwlock_t *lock, int writes, int waits)
{
    __hlsc_lock(&lock->mutex);
    int is_busy;
    while ((is_busy = writes ? lock->holders != 0 : lock->holders == WRITER) && waits)
        let_the_others_in(&lock->mutex);
    if (!is_busy)
        lock->holders = writes ? WRITER : lock->holders + 1;
    __hlsc_unlock(&lock->mutex);
    return is_busy ? EBUSY : 0;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock) { return take(lock, 0, 1); }
int pthread_rwlock_wrlock(pthread_rwlock_t *lock) { return take(lock, 1, 1); }
int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) { return take(lock, 0, 0); }
int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) { return take(lock, 1, 0); }

int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    __hlsc_lock(&lock->mutex);
    lock->holders = lock->holders == WRITER ? 0 : lock->holders - 1;
    __hlsc_unlock(&lock->mutex);
    return 0;
}
