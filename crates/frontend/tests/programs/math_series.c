/* The functions of <math.h> that sum a series, to fewer digits than they are sure of. */
#include <math.h>

static volatile double x = 0.75;

int main(void) { return (int)(1e6 * (sin(40 * x) + exp(x) + log(x) + pow(x, 2.5) + atan2(x, -1))); }
