#include <assert.h>
#include <stdlib.h>

struct step {
    char times;
    int add;
};
long prefix(int *values, const short weights[3], int count, struct step step);

int main(void)
{
    static const short weights[3] = { 10, 20, 30 };
    int few[] = { 1, 2 }, *many = calloc(9, sizeof *many);
    assert(prefix(few, weights, 2, (struct step){ 1, 0 }) == 33);
    assert(prefix(many + 1, weights, 8, (struct step){ 0, 5 }) == 40);
    assert(prefix(many, weights, 3, (struct step){ 0, 0 }) == 15);
}
