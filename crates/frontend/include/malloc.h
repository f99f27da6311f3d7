/* An old name for the allocation functions. */
#pragma once
#include <stdlib.h>
