/* Structs as arguments, results and operands of `=`, `?:` and `,`. */
typedef struct { short x, y; } point;
typedef struct { point corners[2]; char name[20]; } box;

static point moved(point p, int by)
{
    p.x += by;
    p.y -= by;
    return p;
}

static box flipped(box b)
{
    box result = b;
    result.corners[0] = b.corners[1];
    result.corners[1] = b.corners[0];
    result.name[0] = b.name[18];
    return result;
}

static point walk(point p, int steps) { return steps == 0 ? p : moved(walk(moved(p, 1), steps - 1), p.x); }

int main(void)
{
    point a = {1, 2}, b, c;
    c = b = moved(a, 10);
    box boxes[2] = {{{a, walk(c, 3)}, "abcdefghijklmnopqrs"}};
    for (int i = 0; i < 3; i++)
        boxes[1 - i % 2] = flipped(boxes[i % 2]);
    boxes[0] = flipped(boxes[0]);
    a = (point){a.y, a.x};
    return a.x + 10 * (b.x > 5 ? b : a).y + 100 * flipped(boxes[1]).corners[1].x + 10000 * boxes[0].name[0];
}
