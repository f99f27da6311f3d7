/* `qsort` keeps equal elements in order, as glibc's does; `bsearch` finds them. */
#include <stdlib.h>
#include <string.h>

struct player { short score; const char *name; };

static int by_score(const void *a, const void *b)
{
    return ((const struct player *)a)->score - ((const struct player *)b)->score;
}

static int by_letter(const void *a, const void *b) { return *(const char *)a - *(const char *)b; }

static void sort_any(void *base, size_t count, size_t size) { qsort(base, count, size, by_letter); }

int main(void)
{
    struct player players[] = {{3, "a"}, {1, "b"}, {3, "c"}, {0, "d"}, {1, "e"}, {9, "f"}, {3, "g"}};
    char letters[] = "circuit";
    qsort(players, 7, sizeof *players, by_score);
    sort_any(letters, strlen(letters), 1);
    unsigned sum = 0;
    for (int i = 0; i < 7; i++)
        sum = sum * 33 + *players[i].name + 2 * letters[i];
    struct player *found = bsearch(&(struct player){9}, players, 7, sizeof *players, by_score);
    return sum + *found->name + (bsearch("d", letters, 7, 1, by_letter) == NULL);
}
