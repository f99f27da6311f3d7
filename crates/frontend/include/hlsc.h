/* Streams for hlsc. This header also compiles natively, with GCC and Clang.
 *
 *     void twice(HLSC_IN(int) in, HLSC_OUT(int) out)
 *     {
 *         hlsc_write(out, 2 * hlsc_read(in));
 *     }
 *
 * hlsc_read waits for a value, and hlsc_write waits for room. A stream carries a number or a struct without pointers.
 */
#ifndef HLSC_H
#define HLSC_H

#ifdef __HLSC__

#define HLSC_IN(T) __typeof__(__hlsc_stream_in(sizeof(T)))
#define HLSC_OUT(T) __typeof__(__hlsc_stream_out(sizeof(T)))
#define hlsc_read(stream) __hlsc_read(stream)
#define hlsc_write(stream, ...) __hlsc_write(stream, __VA_ARGS__)

#else

/* Natively a stream is an opaque handle, and the test harness defines these two. */
void hlsc_native_read(const void *stream, void *value, unsigned long size);
void hlsc_native_write(const void *stream, const void *value, unsigned long size);

#ifdef __has_builtin
#if __has_builtin(__builtin_clear_padding)
#define HLSC_CLEAR_PADDING_(pointer) __builtin_clear_padding(pointer)
#endif
#endif
#ifndef HLSC_CLEAR_PADDING_
#define HLSC_CLEAR_PADDING_(pointer) ((void)0)
#endif

/* The comma drops the element's const. */
#define HLSC_ELEMENT_(stream) __typeof__(((void)0, *(stream)))

#define HLSC_IN(T) const T *
#define HLSC_OUT(T) T *
#define hlsc_read(stream) \
    __extension__({ \
        HLSC_ELEMENT_(stream) hlsc_received_; \
        hlsc_native_read((stream), &hlsc_received_, sizeof hlsc_received_); \
        hlsc_received_; \
    })
#define hlsc_write(stream, ...) \
    __extension__({ \
        HLSC_ELEMENT_(stream) hlsc_sent_ = (__VA_ARGS__); \
        HLSC_CLEAR_PADDING_(&hlsc_sent_); \
        hlsc_native_write((stream), &hlsc_sent_, sizeof hlsc_sent_); \
    })

#endif
#endif
