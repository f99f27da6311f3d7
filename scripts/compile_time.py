"""Compiles generated programs of 2,000 and of 20,000 lines, and prints how time and memory grow."""

import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

SIZES = (2_000, 20_000)
MOST_GROWTH = 15
RUNS = 5
HEAD = """#include <hlsc.h>
#include <stdlib.h>
typedef struct node { unsigned value; struct node *next; } node;
static unsigned table[64];
"""
TOP = "void top(HLSC_IN(unsigned) i, HLSC_OUT(unsigned) o) {\n"
VARIABLES = ["a", "b", "c", "d"]
# X and Y are variables, and K is a constant.
STATEMENTS = [
    "X = (X ^ Y) + K;",
    "X = X * 5 - (Y >> 3);",
    "if (X & K) Y += X; else Y ^= K;",
    "if (X < Y) X = table[Y & 63];",
    "table[X & 63] = Y + K;",
    "for (unsigned k = X & 7; k; k--) Y = Y * 3 + table[k];",
    "{ node *n = malloc(sizeof *n); n->value = X; n->next = list; list = n; }",
    "if (list) { node *n = list; list = n->next; Y += n->value; free(n); }",
    "X = (unsigned char)Y | X << 8;",
    "X = X > K ? X - Y : Y + 1;",
]
RELEASE = "while (list) { node *n = list; list = n->next; free(n); }\n"


def statements(chooser: random.Random, count: int) -> str:
    def one() -> str:
        x, y = chooser.sample(VARIABLES, 2)
        return chooser.choice(STATEMENTS).replace("X", x).replace("Y", y).replace("K", str(chooser.randrange(1, 999)))

    return "".join(f"{one()}\n" for _ in range(count))


def one_function(chooser: random.Random, lines: int) -> str:
    start = "node *list = NULL; unsigned a = hlsc_read(i), b = hlsc_read(i), c = 1, d = 2;\n"
    return f"{HEAD}{TOP}{start}{statements(chooser, lines)}{RELEASE}hlsc_write(o, a + b + c + d);\n}}\n"


def many_functions(chooser: random.Random, lines: int) -> str:
    """Each is called twice."""
    count, start = lines // 26, "node *list = NULL; unsigned c = 1, d = 2;\n"
    functions = "".join(
        f"static unsigned f{n}(unsigned a, unsigned b) {{\n{start}{statements(chooser, 20)}{RELEASE}"
        "return a + b + c + d;\n}\n"
        for n in range(count)
    )
    calls = "".join(f"x = f{n}(x, f{n}(hlsc_read(i), x));\n" for n in range(count))
    return f"{HEAD}{functions}{TOP}unsigned x = 0;\n{calls}hlsc_write(o, x);\n}}\n"


def cost(hlsc: str, program: str) -> tuple[float, float]:
    """Seconds of processor time, and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "top.c"
        source.write_text(program)
        child = subprocess.Popen([hlsc, source, "-q", "-o", source.with_suffix(".vhd")], stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("a generated program does not compile")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def median_cost(hlsc: str, program: str) -> tuple[float, float]:
    seconds, megabytes = zip(*(cost(hlsc, program) for _ in range(RUNS)))
    return statistics.median(seconds), statistics.median(megabytes)


def main() -> int:
    shapes: dict[str, Callable[[random.Random, int], str]] = {
        "Many functions": many_functions,
        "One function": one_function,
    }
    print(f"| Program | {SIZES[0]:,} lines | {SIZES[1]:,} lines | Growth |\n|---|--:|--:|--:|")
    worst = 0.0
    for name, write in shapes.items():
        small, large = (median_cost(sys.argv[1], write(random.Random(1), lines)) for lines in SIZES)
        time, memory = (after / before for before, after in zip(small, large))
        figures = " | ".join(f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes in (small, large))
        print(f"| {name} | {figures} | {time:.1f}×, {memory:.1f}× |", flush=True)
        worst = max(worst, time, memory)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
