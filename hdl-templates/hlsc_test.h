/* Streams for a native test of a program that uses <hlsc.h>. Each is a queue with no limit.
 *
 *     HLSC_STREAM(int, in);
 *     HLSC_STREAM(int, out);
 *     hlsc_write(in, 21);
 *     HLSC_RUN(twice(in, out));
 *     assert(hlsc_size(out) == 1 && hlsc_read(out) == 42);
 *
 * HLSC_RUN ends when the call returns or reads an empty stream, so it also suits a function that never returns.
 * Anywhere else, reading an empty stream aborts.
 */
#ifndef HLSC_TEST_H
#define HLSC_TEST_H

#include <hlsc.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct hlsc_queue {
    _Alignas(16) char *bytes;
    size_t start, end, room;
};

#define HLSC_STREAM(T, name) \
    static struct hlsc_queue name##_queue_; \
    static T *const name = (T *)&name##_queue_

/* How many values wait in a stream. */
#define hlsc_size(stream) (hlsc_waiting_bytes(stream) / sizeof *(stream))

#define HLSC_RUN(...) \
    do { \
        jmp_buf hlsc_exit_; \
        hlsc_starved = &hlsc_exit_; \
        if (setjmp(hlsc_exit_) == 0) \
            __VA_ARGS__; \
        hlsc_starved = NULL; \
    } while (0)

/* These are weak, so that several files may include this one. */
__attribute__((weak)) jmp_buf *hlsc_starved;

static inline size_t hlsc_waiting_bytes(const void *stream)
{
    const struct hlsc_queue *queue = stream;
    return queue->end - queue->start;
}

__attribute__((weak)) void hlsc_native_read(const void *stream, void *value, unsigned long size)
{
    struct hlsc_queue *queue = (struct hlsc_queue *)stream;
    if (hlsc_waiting_bytes(stream) < size) {
        if (hlsc_starved != NULL)
            longjmp(*hlsc_starved, 1);
        fputs("hlsc_read: the stream is empty\n", stderr);
        abort();
    }
    memcpy(value, queue->bytes + queue->start, size);
    queue->start += size;
    if (queue->start == queue->end)
        queue->start = queue->end = 0;
}

__attribute__((weak)) void hlsc_native_write(const void *stream, const void *value, unsigned long size)
{
    struct hlsc_queue *queue = (struct hlsc_queue *)stream;
    if (queue->end + size > queue->room) {
        queue->room = 2 * (queue->end + size);
        if ((queue->bytes = realloc(queue->bytes, queue->room)) == NULL)
            abort();
    }
    memcpy(queue->bytes + queue->end, value, size);
    queue->end += size;
}

#endif
