/* The links are a member of the node, and the ring has a sentinel on the stack. */
// facts: pool 11 Proved
#include <hlsc.h>
#include <stdlib.h>

#include <stddef.h>

struct hook {
    struct hook *next, *prev;
};

struct job {
    int value;
    struct hook hook;
};

void intrusive(HLSC_IN(int) i, HLSC_OUT(int) o)
{
    for (;;) {
        struct hook ring = {&ring, &ring};
        for (int k = 0; k < 11; k++) {
            struct job *job = malloc(sizeof *job);
            job->value = hlsc_read(i);
            job->hook = (struct hook){&ring, ring.prev};
            ring.prev->next = &job->hook;
            ring.prev = &job->hook;
        }
        while (ring.next != &ring) {
            struct job *job = (struct job *)((char *)ring.next - offsetof(struct job, hook));
            job->hook.next->prev = job->hook.prev;
            job->hook.prev->next = job->hook.next;
            hlsc_write(o, job->value);
            free(job);
        }
    }
}
