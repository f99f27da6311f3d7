/* <string.h> and <ctype.h>. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

static int sign(int x) { return (x > 0) - (x < 0); }

int main(void)
{
    char line[32], padded[6];
    strncat(strcpy(line, "One,two;"), ";3 four", 4);
    strncpy(padded, "ab", sizeof padded);
    printf("%d %d %d\n", (int)strlen(line), (int)strspn(line, "Oen"), (int)strcspn(line, ";"));
    printf("%s|%s|%s\n", strchr(line, 't'), strrchr(line, ';'), strstr(line, "o;"));
    printf("%d %d %d\n", sign(strcmp(line, "One\xff")), strncmp(line, "Only", 2), sign(strcasecmp(line, "ONE")));
    for (char *word = strtok(line, ",; "); word != NULL; word = strtok(NULL, ",; "))
        puts(word);
    unsigned sum = padded[5] + ((char *)memchr(line, 'w', 9) - line);
    for (const char *at = "aZ7 _\n"; *at; at++) {
        sum = sum * 3 + !isalpha(*at) + 2 * !isdigit(*at) + 4 * !isspace(*at) + 8 * !ispunct(*at);
        sum += 16 * !isxdigit(*at) + 32 * !isprint(*at) + toupper(*at) + 2 * tolower(*at);
    }
    return sum;
}
