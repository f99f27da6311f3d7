/* Reading `stdin`. The program stops by itself, as a stream has no end. */
#include <stdio.h>

int main(void)
{
    int count, sum = 0;
    char line[8], word[8];
    scanf("%d", &count);
    for (short value; count-- > 0 && scanf(" %hi,", &value) == 1;)
        sum = sum * 10 + value;
    int fields = scanf("%7s %*d", word);
    ungetc(getchar() + 'a', stdin);
    while (fgets(line, sizeof line, stdin)[0] != '.')
        printf("<%s>", line);
    printf("%d %s\n", fields, word);
    return sum;
}
