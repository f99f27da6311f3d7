/* A `void *` container behind an allocation wrapper, and an intrusive list with `container_of`. */
#include <stddef.h>
#include <stdlib.h>

#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))

struct cell { void *item; struct cell *next; };
struct hook { struct hook *previous, *next; };
struct job { int cost; struct hook hook; };

static void *xmalloc(size_t size)
{
    void *block = malloc(size);
    if (block == NULL)
        abort();
    return block;
}

static void push(struct cell **stack, void *item)
{
    struct cell *cell = xmalloc(sizeof *cell);
    *cell = (struct cell){item, *stack};
    *stack = cell;
}

static void *pop(struct cell **stack)
{
    struct cell *cell = *stack;
    void *item = cell->item;
    *stack = cell->next;
    free(cell);
    return item;
}

int main(void)
{
    struct cell *stack = NULL;
    struct hook queue = {&queue, &queue};
    for (int i = 1; i < 6; i++) {
        struct job *job = xmalloc(sizeof *job);
        *job = (struct job){i, {queue.previous, &queue}};
        queue.previous = queue.previous->next = &job->hook;
        push(&stack, job);
    }
    int sum = 0;
    for (struct hook *at = queue.next; at != &queue; at = at->next)
        sum = sum * 6 + container_of(at, struct job, hook)->cost;
    while (stack != NULL) {
        struct job *job = pop(&stack);
        sum = sum * 2 + job->cost;
        free(job);
    }
    return sum;
}
