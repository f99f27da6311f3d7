/* The environment, the locale and the command line. A circuit has none of them, and a check allows for any. */
#include <errno.h>
#include <hlsc_checking.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The system owns these blocks. They are never lost, and what the program gets of them is not theirs to free. */
struct owned {
    struct owned *next;
    char bytes[];
};

static void *allocate(size_t size)
{
    static struct owned *all;
    struct owned *block = malloc(sizeof *block + size);
    block->next = all;
    all = block;
    return block->bytes;
}

static char *any_text(void)
{
    unsigned length = ANY(unsigned, string_length);
    char *text = allocate(length + 1UL);
    text[length] = 0;
    return text;
}

int __hlsc_any_count(void)
{
    int count = ANY(int, argc);
    return count < 1 ? 1 : count;
}

char **__hlsc_any_texts(int count)
{
    char **texts = allocate((count + 1UL) * sizeof *texts);
    for (int i = 0; i < count; i++)
        texts[i] = any_text();
    texts[count] = NULL;
    return texts;
}

char *getenv(const char *name)
{
    /* A name that is asked for again has the same value. */
    static struct variable {
        struct variable *next;
        char *name, *value;
    } *asked;
    if (!CHECKING)
        return NULL;
    for (struct variable *known = asked; known != NULL; known = known->next)
        if (strcmp(known->name, name) == 0)
            return known->value;
    struct variable *fresh = allocate(sizeof *fresh);
    fresh->next = asked;
    fresh->name = strcpy(allocate(strlen(name) + 1), name);
    fresh->value = ANY(int, is_in_environment) & 1 ? any_text() : NULL;
    asked = fresh;
    return fresh->value;
}

char *setlocale(int category, const char *name)
{
    if (name == NULL || (name[0] == 'C' && name[1] == 0))
        return "C";
    TOUCH_TEXT(name);
    if (CHECKING)
        return ANY(int, has_locale) & 1 ? any_text() : NULL;
    return name[0] == 0 ? "C" : NULL;
}

/* A check calls this with the result of each mathematical function, in a program that looks at `errno`. */
void __hlsc_note_math_error(double result)
{
    if (!isnormal(result) && ANY(int, sets_errno) & 1)
        errno = isnan(result) ? EDOM : ERANGE;
}
