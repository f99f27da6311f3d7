/* Read before every file. It describes GCC on x86-64, whatever the host, and spells each keyword in one way. */
#define __HLSC__ 1
#ifndef __SYNTHESIS__
#define __SYNTHESIS__ 1
#endif

#undef __GNUC__
#undef __GNUC_MINOR__
#undef __GNUC_PATCHLEVEL__
#define __GNUC__ 12
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 0
#define __GNUC_STDC_INLINE__ 1
#define __VERSION__ "hlsc"
#define __STDC_NO_ATOMICS__ 1
#define __GNUC_EXECUTION_CHARSET_NAME "UTF-8"
#define __GNUC_WIDE_EXECUTION_CHARSET_NAME "UTF-32LE"
#define __USER_LABEL_PREFIX__
#define __REGISTER_PREFIX__

#include <hlsc_types.h>

#define __asm asm
#define __asm__ asm
#define __attribute __attribute__
#define __complex _Complex
#define __complex__ _Complex
#define __const const
#define __const__ const
#define __extension__
#define __inline inline
#define __inline__ inline
#define __restrict restrict
#define __restrict__ restrict
#define __signed signed
#define __signed__ signed
#define __thread _Thread_local
#define __typeof typeof
#define __typeof__ typeof
#define __volatile volatile
#define __volatile__ volatile
#define __func__ __hlsc_function_name
#define __FUNCTION__ __hlsc_function_name
#define __PRETTY_FUNCTION__ __hlsc_function_name

/* sizeof takes a type or an expression, so it carries either through the parser. */
#define _Alignas(...) __attribute__((__hlsc_alignas(sizeof(__VA_ARGS__))))
#define _Alignof(...) __hlsc_alignof(sizeof(__VA_ARGS__))
#define __alignof _Alignof
#define __alignof__ _Alignof
#define __builtin_types_compatible_p(a, b) __hlsc_compatible(sizeof(a), sizeof(b))

/* No comparison raises an exception, so the quiet ones are the plain ones. */
#define __builtin_isgreater(x, y) ((x) > (y))
#define __builtin_isgreaterequal(x, y) ((x) >= (y))
#define __builtin_isless(x, y) ((x) < (y))
#define __builtin_islessequal(x, y) ((x) <= (y))
#define __builtin_islessgreater(x, y) ({ double __x = (x), __y = (y); (__x < __y) | (__x > __y); })
#define __builtin_isunordered(x, y) (__builtin_isnan(x) | __builtin_isnan(y))

/* The parser lacks these two operators. The checker takes them back from the cast. */
typedef int __hlsc_real_part, __hlsc_imaginary_part;
#define __real__ *(__hlsc_real_part)
#define __imag__ *(__hlsc_imaginary_part)
#define __real __real__
#define __imag __imag__

typedef __int128 __int128_t;
typedef unsigned __int128 __uint128_t;
