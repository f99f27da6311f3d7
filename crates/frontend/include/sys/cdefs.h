/* What headers from the BSDs, such as sys/queue.h and sys/tree.h, expect of their system. */
#pragma once

#define __BEGIN_DECLS
#define __END_DECLS
#define __predict_true(condition) (condition)
#define __predict_false(condition) (condition)
#define __unused __attribute__((unused))
#define __containerof(pointer, type, member) ((type *)((char *)(pointer) - __builtin_offsetof(type, member)))
