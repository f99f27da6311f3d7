/* What the library does only for `hlsc check`, where CHECKING is 1: it touches all that the system's library touches,
 * and may return all that it may return. */
#pragma once
#include <stddef.h>

#define CHECKING __HLSC_CHECKING

/* The checker takes an uninitialised number to be any number, and shows it by this name. */
#define ANY(type, name) ({ type name; name; })

/* It has no branch, so that a program which ignores the result still has only one run. */
#define OR_FAILURE(result) (CHECKING ? (result) | -(ANY(int, failure) & 1) : (result))

/* Reads both ends of a block. */
#define TOUCH(block, size) \
    (CHECKING && (size) > 0 ? (void)*(const char *)(block), (void)((const char *)(block))[(size) - 1] : (void)0)

#define TOUCH_ALL(pointer) TOUCH(pointer, sizeof *(pointer))

/* Reads a string up to its end. */
#define TOUCH_TEXT(text) (CHECKING ? __hlsc_read_text(text) : (void)0)

/* The system's library goes on here, in a way that this one cannot. A circuit faults, and a check gives up. */
#define NOT_MODELLED() (CHECKING ? __hlsc_not_modelled() : __builtin_trap())
