/* Declared so that a file compiles; a call that the top function reaches is refused. */
#pragma once

typedef long jmp_buf[25];

int setjmp(jmp_buf);
void longjmp(jmp_buf, int);
