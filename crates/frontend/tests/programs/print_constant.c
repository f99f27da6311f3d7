/* Constant formats, which are taken apart at compile time. */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

int main(void)
{
    int count = printf("%d %i %u %c%s 100%%\n", INT_MIN, 0, 4000000000u, 'a', "bc");
    count += printf("[%5d|%-5d|%05d|%+d|% d|%.3d|%.0d]\n", 42, 42, -42, 1, 2, 3, 0);
    count += printf("[%x|%#X|%#o|%hhd|%hu|%" PRId64 "]\n", 255, 255, 8, 200, -1, -(1L << 40));
    count += printf("[%*d|%-*s|%.*s|%3c|%p]\n", -4, 1, 4, "ab", 2, "abc", 'z', (void *)0);
    count += fprintf(stdout, "%zu %'d\n", sizeof count, 1234);
    fprintf(stderr, "dropped %d\n", count++);
    fputs("fputs ", stdout);
    fwrite("fwrite ", 1, 7, stdout);
    putchar('!');
    puts("");
    fflush(stdout);
    return count;
}
