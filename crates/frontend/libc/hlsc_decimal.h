/* One long decimal number, through which floating-point numbers are printed and read exactly. */
#pragma once

/* A `double` has at most 309 digits before its point, 323 zeros after it, and 1074 places. */
#define DECIMAL_START 330
#define DECIMAL_ROOM 1408

/* The digits outside `first` to `last - 1` are zero. `point` is the index of the tenths. */
extern struct decimal {
    short first, last, point;
    _Bool inexact;
} __hlsc_decimal;
#define decimal_number __hlsc_decimal

int __hlsc_decimal_digit(int index);
void __hlsc_decimal_clear(void);
void __hlsc_decimal_append(int digit);
void __hlsc_decimal_load(double);
void __hlsc_decimal_round(int end);
unsigned long __hlsc_decimal_to_binary(int *power);
