#include "parallel/sums.h"

#include "parallel/team.h"

double gs_largest(const double *values, size_t count) {
    double largest = 0;
    for (size_t k = 0; k < count; k++)
        largest = fabs(values[k]) > largest ? fabs(values[k]) : largest;
    gs_combine(&largest, 1, GS_DOUBLE, GS_MOST);
    return largest;
}

double gs_total(const double *values, size_t count) {
    const double unit = gs_fixed_unit(gs_largest(values, count));
    gs_fixed sum = {0};
    for (size_t k = 0; k < count; k++)
        gs_fixed_add(&sum, gs_fixed_of((int64_t)(values[k] / unit)));
    gs_collect(&sum, 1);
    gs_broadcast(&sum, sizeof sum);
    return gs_fixed_value(sum) * unit;
}
