/* Semaphores hand a slot back and forth, a barrier separates two phases, and readers share a lock. */
#include <pthread.h>
#include <semaphore.h>

static sem_t filled, emptied;
static pthread_barrier_t gate;
static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static int slot, halves[2], total, leaders[2];

static void *produce(void *unused)
{
    for (int k = 1; k <= 3; k++) {
        sem_wait(&emptied);
        slot = k;
        sem_post(&filled);
    }
    return unused;
}

static void *work(void *argument)
{
    long own = (long)argument;
    halves[own] = 5 + own;
    leaders[own] = pthread_barrier_wait(&gate) == PTHREAD_BARRIER_SERIAL_THREAD;
    pthread_rwlock_wrlock(&lock);
    total += halves[1 - own] << 4 * own;
    pthread_rwlock_unlock(&lock);
    pthread_barrier_wait(&gate);
    pthread_rwlock_rdlock(&lock);
    long seen = total;
    pthread_rwlock_unlock(&lock);
    return (void *)seen;
}

int main(void)
{
    pthread_t thread;
    int digits = 0;
    sem_init(&filled, 0, 0);
    sem_init(&emptied, 0, 1);
    pthread_create(&thread, NULL, produce, NULL);
    for (int k = 0; k < 3; k++) {
        sem_wait(&filled);
        digits = digits * 10 + slot;
        sem_post(&emptied);
    }
    pthread_join(thread, NULL);

    void *theirs;
    pthread_barrier_init(&gate, NULL, 2);
    pthread_create(&thread, NULL, work, (void *)1);
    long own = (long)work((void *)0);
    pthread_join(thread, &theirs);
    return ((digits * 100 + own) * 100 + (long)theirs) * 10 + leaders[0] + leaders[1] + sem_trywait(&filled) * 4;
}
