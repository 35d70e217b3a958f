#include "core/quantile.h"

#include <stdlib.h>

static int compare(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double gs_quantile(double *values, int count, double share) {
    qsort(values, (size_t)count, sizeof *values, compare);
    return count > 0 ? values[share < 1 ? (int)(share * count) : count - 1] : 0;
}
