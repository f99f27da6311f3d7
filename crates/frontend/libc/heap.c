/* Allocation and exit. The compiler turns direct calls of malloc, calloc, free, abort and exit into instructions,
 * also those below; the functions exist so that their addresses can be taken. */
#include <hlsc_checking.h>
#include <stdlib.h>

void *malloc(size_t size)
{
    return malloc(size);
}

void *calloc(size_t count, size_t size)
{
    return calloc(count, size);
}

void free(void *block)
{
    free(block);
}

void abort(void)
{
    abort();
}

void exit(int status)
{
    exit(status);
}

void _Exit(int status)
{
    _Exit(status);
}

/* The alignment of a pool is a constant. Only a call with a constant one becomes an instruction. */
void *aligned_alloc(size_t alignment, size_t size)
{
    if (alignment <= 16)
        return malloc(size);
    if (alignment <= 64)
        return aligned_alloc(64, size);
    if (alignment <= 256)
        return aligned_alloc(256, size);
    if (alignment <= 4096)
        return aligned_alloc(4096, size);
    NOT_MODELLED();
}

void *realloc(void *old, size_t size)
{
    if (old != NULL && size == 0) {
        free(old);
        return NULL;
    }
    char *block = malloc(size);
    if (old != NULL) {
        size_t room = __hlsc_block_size(old);
        size_t kept = room < size ? room : size;
        for (size_t i = 0; i < kept; i++)
            block[i] = ((char *)old)[i];
        free(old);
    }
    return block;
}

/* A function that calls alloca keeps a list of its blocks, and frees them when it returns. */
struct allocation {
    void *block;
    struct allocation *next;
};

void __hlsc_alloca_keep(struct allocation **list, void *block)
{
    struct allocation *entry = malloc(sizeof *entry);
    entry->block = block;
    entry->next = *list;
    *list = entry;
}

void __hlsc_alloca_release(struct allocation **list)
{
    for (struct allocation *entry = *list, *next; entry != NULL; entry = next) {
        next = entry->next;
        free(entry->block);
        free(entry);
    }
}
