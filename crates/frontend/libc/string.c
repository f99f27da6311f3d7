/* Strings and blocks of bytes. Where the compiler knows the type behind a block, it works on whole elements instead. */
#include <ctype.h>
#include <hlsc_checking.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

/* The compiler expands these four calls to loops over bytes. */
void *memcpy(void *target, const void *source, size_t size) { return memcpy((char *)target, source, size); }
void *memmove(void *target, const void *source, size_t size) { return memmove((char *)target, source, size); }
void *memset(void *target, int byte, size_t size) { return memset((char *)target, byte, size); }
int memcmp(const void *a, const void *b, size_t size) { return memcmp((const char *)a, b, size); }

void bzero(void *target, size_t size) { memset(target, 0, size); }

void *memchr(const void *block, int byte, size_t size)
{
    for (const char *at = block; size > 0; at++, size--)
        if (*at == (char)byte)
            return (void *)at;
    return NULL;
}

/* No object has 2^32 bytes, so a narrow counter does. */
size_t strlen(const char *text)
{
    unsigned length = 0;
    while (text[length])
        length++;
    return length;
}

size_t strnlen(const char *text, size_t most)
{
    unsigned length = 0;
    while (length < most && text[length])
        length++;
    return length;
}

char *stpcpy(char *target, const char *source)
{
    while ((*target = *source++))
        target++;
    return target;
}

char *strcpy(char *target, const char *source)
{
    stpcpy(target, source);
    return target;
}

char *strncpy(char *target, const char *source, size_t size)
{
    for (unsigned i = 0; i < size; i++)
        if ((target[i] = *source))
            source++;
    return target;
}

char *strcat(char *target, const char *source)
{
    stpcpy(target + strlen(target), source);
    return target;
}

char *strncat(char *target, const char *source, size_t most)
{
    char *end = target + strlen(target);
    for (; most > 0 && *source; most--)
        *end++ = *source++;
    *end = 0;
    return target;
}

char *strdup(const char *text) { return strcpy(malloc(strlen(text) + 1), text); }

char *strndup(const char *text, size_t most)
{
    char *copy = malloc(strnlen(text, most) + 1);
    *copy = 0;
    return strncat(copy, text, most);
}

int strcmp(const char *a, const char *b)
{
    for (;; a++, b++) {
        unsigned char x = *a, y = *b;
        if (x != y || x == 0)
            return x - y;
    }
}

static int compare_at_most(const char *a, const char *b, size_t most, int ignore_case)
{
    for (unsigned i = 0; i < most; i++) {
        unsigned char x = a[i], y = b[i];
        int difference = ignore_case ? tolower(x) - tolower(y) : x - y;
        if (difference != 0 || x == 0)
            return difference;
    }
    return 0;
}

int strcoll(const char *a, const char *b) { return strcmp(a, b); }
int strncmp(const char *a, const char *b, size_t most) { return compare_at_most(a, b, most, 0); }
int strncasecmp(const char *a, const char *b, size_t most) { return compare_at_most(a, b, most, 1); }
int strcasecmp(const char *a, const char *b) { return compare_at_most(a, b, -1, 1); }

char *strchr(const char *text, int c)
{
    for (; *text != (char)c; text++)
        if (*text == 0)
            return NULL;
    return (char *)text;
}

char *strrchr(const char *text, int c)
{
    const char *last = NULL;
    do {
        if (*text == (char)c)
            last = text;
    } while (*text++);
    return (char *)last;
}

char *strstr(const char *text, const char *wanted)
{
    TOUCH_TEXT(wanted);
    for (;; text++) {
        unsigned i = 0;
        while (wanted[i] && text[i] == wanted[i])
            i++;
        if (wanted[i] == 0)
            return (char *)text;
        if (text[i] == 0)
            return NULL;
    }
}

static size_t span(const char *text, const char *set, int inside)
{
    TOUCH_TEXT(set);
    unsigned length = 0;
    while (text[length] && (strchr(set, text[length]) != NULL) == inside)
        length++;
    return length;
}

size_t strspn(const char *text, const char *set) { return span(text, set, 1); }
size_t strcspn(const char *text, const char *set) { return span(text, set, 0); }

char *strpbrk(const char *text, const char *set)
{
    text += strcspn(text, set);
    return *text ? (char *)text : NULL;
}

char *strsep(char **rest, const char *separators)
{
    char *token = *rest;
    if (token != NULL && (*rest = strpbrk(token, separators)) != NULL)
        *(*rest)++ = 0;
    return token;
}

char *strtok_r(char *text, const char *separators, char **rest)
{
    if (text == NULL)
        text = *rest;
    text += strspn(text, separators);
    char *end = text + strcspn(text, separators);
    if (*end != 0)
        *end++ = 0;
    *rest = end;
    return end == text ? NULL : text;
}

char *strtok(char *text, const char *separators)
{
    static char *rest;
    return strtok_r(text, separators, &rest);
}

size_t wcslen(const wchar_t *text)
{
    const wchar_t *end = text;
    while (*end)
        end++;
    return end - text;
}

int wcscmp(const wchar_t *a, const wchar_t *b)
{
    while (*a && *a == *b)
        a++, b++;
    return (*a > *b) - (*a < *b);
}

wchar_t *wcscpy(wchar_t *target, const wchar_t *source)
{
    return memcpy(target, source, (wcslen(source) + 1) * sizeof *source);
}
