/* `sscanf` with constant formats, and strings to integers. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    char key[8], letter, *end;
    unsigned hex = 0;
    int used = 0, low = 0;
    int fields = sscanf("na]e = ff% 1234x", "%[]a-z] = %x%%%2d%n%*d%c", key, &hex, &low, &used, &letter);
    printf("%d %s %u %d %d %c\n", fields, key, hex, low, used, letter);
    printf("%d %d\n", sscanf(" ", "%d", &low), sscanf("x", "%d", &low));
    const char *text = "  -0x1Fz";
    long value = strtol(text, &end, 0);
    printf("%d %d %d\n", (int)value, (int)(end - text), atoi(" +42abc"));
    value = strtoul("zzzzzzzzzzzzz", NULL, 36);
    return value + 2 * (errno == ERANGE);
}
