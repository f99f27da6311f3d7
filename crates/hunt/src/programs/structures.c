/* What the generated programs are made of. Each list, tree and ring has one owner.
 * The functions are inline so that the C compiler spends no time on those that a program does not call. */
#include <hlsc.h>
#include <stdlib.h>

typedef struct node { KEY key; struct node *next; } node;
typedef struct tree { struct tree *left; KEY key; struct tree *right; } tree;
typedef struct link { struct link *prev, *next; KEY key; } link;

/* An assertion that may fail. Its signal is not that of a sanitizer. */
#define require(condition) ((condition) ? (void)0 : __builtin_trap())

/* The neutral rewrites. */
#ifdef WITH_ASSERTIONS
#include <assert.h>
#define HOLDS(condition) assert(condition)
#else
#define HOLDS(condition)
#endif

#ifdef WITH_CALLBACKS
static int by_key(const void *a, const void *b) { return *(const KEY *)a < *(const KEY *)b; }
static struct { int (*less)(const void *, const void *); } order;
#define SET_UP order.less = by_key;
#define LESS(a, b) order.less(&(a), &(b))
#else
#define SET_UP
#define LESS(a, b) ((a) < (b))
#endif

static inline node *push(node *list, KEY key) {
    node *n = malloc(sizeof *n);
    n->key = key;
    n->next = list;
    return n;
}

static inline node *insert(node *list, KEY key) {
    node *n = calloc(1, sizeof *n), *cur = list;
#ifdef WITH_LINK_POINTERS
    node **at = &list;
    for (; *at && LESS((*at)->key, key); cur = *at) at = &(*at)->next;
#else
    node *prev = NULL;
    for (; cur && LESS(cur->key, key); cur = cur->next) prev = cur;
#endif
    HOLDS(!cur || cur->key >= key);
    n->key = key;
    if (cur) n->next = cur;
#ifdef WITH_LINK_POINTERS
    *at = n;
#else
    if (!prev) return n;
    prev->next = n;
#endif
    return list;
}

static inline node *insert_by_link(node *list, KEY key) {
    node **at = &list;
    while (*at && LESS(key, (*at)->key)) at = &(*at)->next;
    *at = push(*at, key);
    return list;
}

static inline node *insert_recursively(node *list, KEY key) {
    if (!list || key <= list->key) return push(list, key);
    list->next = insert_recursively(list->next, key);
    return list;
}

static inline KEY pop(node **list) {
    node *n = *list;
    HOLDS(n && n->next != n);
    KEY key = n->key;
    HOLDS((key & 3) != 3 || key != 0);
    *list = n->next;
    free(n);
    return key;
}

static inline node *append(node *a, node *b) {
    node *last = a;
    if (!a) return b;
    while (last->next) last = last->next;
    last->next = b;
    return a;
}

static inline node *reverse(node *list) {
    node *done = NULL;
    while (list) {
        node *rest = list->next;
        list->next = done;
        done = list;
        list = rest;
    }
    return done;
}

static inline node *dispose(node *list) {
    while (list) pop(&list);
    return NULL;
}

static inline void trim(node **list, int most) {
    for (; *list && most > 0; most--) list = &(*list)->next;
    *list = dispose(*list);
}

static inline unsigned digest(const node *list) { return list ? list->key + 3 * digest(list->next) : 1; }

static inline tree *plant(tree *t, KEY key) {
    if (!t) {
        t = calloc(1, sizeof *t);
        t->key = key;
    } else if (LESS(key, t->key)) t->left = plant(t->left, key);
    else t->right = plant(t->right, key);
    HOLDS(!t->left || t->left->key < t->key);
    return t;
}

static inline tree *plant_by_link(tree *root, KEY key) {
    tree **at = &root;
    while (*at) at = key < (*at)->key ? &(*at)->left : &(*at)->right;
    *at = malloc(sizeof **at);
    **at = (tree){.key = key};
    return root;
}

static inline void mirror(tree *t) {
    if (!t) return;
    tree *left = t->left;
    t->left = t->right;
    t->right = left;
    mirror(t->left);
    mirror(t->right);
}

static inline unsigned weigh(const tree *t) { return t ? 5 * weigh(t->left) + t->key + 7 * weigh(t->right) : 0; }

static inline void print(const tree *t, HLSC_OUT(unsigned) out) {
    for (; t; t = t->right) {
        print(t->left, out);
        hlsc_write(out, t->key);
    }
}

static inline node *fell(tree *t, node *list) {
    if (!t) return list;
    list = fell(t->left, push(fell(t->right, list), t->key));
    free(t);
    return list;
}

static inline void ring_add(link *ring, KEY key) {
    link *l = malloc(sizeof *l);
    *l = (link){ring->prev, ring, key};
    ring->prev->next = l;
    ring->prev = l;
}

static inline KEY ring_remove(link *l) {
    KEY key = l->key;
    l->prev->next = l->next;
    l->next->prev = l->prev;
    free(l);
    return key;
}

/* It is not proved to end, and takes longer for some numbers than for others. */
static inline unsigned hail(unsigned v) {
    unsigned steps = 0;
    for (v &= 63; v > 1; steps++) v = v & 1 ? 3 * v + 1 : v >> 1;
    return steps;
}

/* A container with a header of its own, and a callback. */
typedef struct bag { node *first, **last; int count; unsigned (*weight)(unsigned); } bag;

static inline bag *bag_new(unsigned (*weight)(unsigned)) {
    bag *b = malloc(sizeof *b);
    *b = (bag){NULL, &b->first, 0, weight};
    return b;
}

static inline void bag_add(bag *b, KEY key) {
    *b->last = push(NULL, b->weight(key));
    b->last = &(*b->last)->next;
    b->count++;
}

static inline node *bag_close(bag *b) {
    node *first = b->first;
    free(b);
    return first;
}

static inline unsigned twice(unsigned v) { return 2 * v; }

static inline tree *clone(const tree *t) {
    if (!t) return NULL;
    tree *twin = malloc(sizeof *twin);
    twin->key = t->key + 1;
    twin->left = clone(t->left);
    twin->right = clone(t->right);
    return twin;
}

static inline tree *clear(tree *t) {
    if (t) {
        clear(t->left);
        clear(t->right);
        free(t);
    }
    return NULL;
}

static inline void scale(tree *t, unsigned by) {
    if (t->left) scale(t->left, by + 1);
    t->key *= by;
    if (t->right) scale(t->right, by + 2);
}

static inline node *sort_list(node *list) {
    node *halves[2] = {NULL, NULL}, *sorted = NULL, **end = &sorted;
    if (!list || !list->next) return list;
    while (list) {
        node *n = list, *other = halves[1];
        list = n->next;
        n->next = halves[0];
        halves[1] = n;
        halves[0] = other;
    }
    node *a = sort_list(halves[0]), *b = sort_list(halves[1]);
    while (a && b) {
        if (a->key <= b->key) *end = a, a = a->next;
        else *end = b, b = b->next;
        end = &(*end)->next;
    }
    *end = a ? a : b;
    return sorted;
}

static inline unsigned branch(unsigned n, unsigned x) { return n < 2 ? x + n : branch(n - 1, x * 3) - branch(n - 2, x + 1); }

/* With a `reach` of 1 the second half takes in the last element of the first. */
static inline void sort_range(unsigned *a, unsigned *spare, int low, int high, int reach) {
    if (high - low < 2 + reach) return;
    int middle = (low + high + reach) / 2, i = low, j = middle;
    sort_range(a, spare, low, middle, reach);
    sort_range(a, spare, middle - reach, high, reach);
    for (int k = low; k < high; k++) spare[k] = j == high || (i < middle && a[i] <= a[j]) ? a[i++] : a[j++];
    for (int k = low; k < high; k++) a[k] = spare[k];
}

static inline void spread(unsigned *a, unsigned count, unsigned x) {
    if (count == 1) {
        *a = *a * 3 + x;
        return;
    }
    spread(a, count / 2, x + 1);
    spread(a + count / 2, count - count / 2, x * 5);
}

/* The calls share a counter. */
static inline void number(tree *t, unsigned *count) {
    if (!t) return;
    number(t->left, count);
    number(t->right, count);
    t->key += ++*count;
}
