/* `_Generic`, `_Static_assert`, alignment, packing and the types of enums. */
#include <assert.h>
#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define KIND(x) _Generic((x), char: 1, int: 2, unsigned: 3, long: 4, float: 5, char *: 6, const char *: 7, default: 8)

struct spaced { char c; alignas(16) short s; long double real; };
struct __attribute__((packed)) dense { char c; int i; short s; };
#pragma pack(push, 2)
struct halfway { char c; long l; };
#pragma pack(pop)
typedef int wide_int __attribute__((aligned(8)));
enum positive { A, B = 5, C };
enum __attribute__((packed)) tiny { D = -1 };
enum huge { E = 1L << 40 };

static_assert(sizeof(struct dense) == 7, "no padding");
_Static_assert(offsetof(struct spaced, s) == 16);

static struct dense rows[3];

int main(void)
{
    char c = 0;
    printf("%d%d%d%d%d%d%d\n", KIND(c), KIND(+c), KIND((enum positive)A), KIND(&c - &c), KIND(1.f), KIND(""), KIND(1.));
    printf("%d %d %d\n", (int)sizeof(struct spaced), (int)sizeof(struct halfway), (int)alignof(wide_int));
    printf("%d %d %d\n", C, (int)sizeof(enum tiny), (int)sizeof E);
    for (int i = 0; i < 3; i++)
        rows[i].i = 0x01020304 << i;
    assert(rows[1].s == 0);
    return rows[2].i + ((char *)rows)[9];
}
