#include "parallel/sums.h"

#include <string.h>

#include "parallel/team.h"

// NOLINTNEXTLINE(readability-non-const-parameter): the type is MPI's
static void add_sums(void *terms, void *sums, int *count, MPI_Datatype *type) {
    for (int k = 0; k < *count; k++)
        gs_fixed_add((gs_fixed *)sums + k, ((const gs_fixed *)terms)[k]);
}

void gs_collect(gs_fixed *sums, size_t count) {
    if (gs_ranks() == 1)
        return;
    MPI_Datatype type;
    MPI_Op addition;
    MPI_Type_contiguous(2, MPI_UINT64_T, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(add_sums, true, &addition);
    MPI_Reduce(gs_leads() ? MPI_IN_PLACE : sums, gs_leads() ? sums : NULL, (int)count, type,
               addition, 0, MPI_COMM_WORLD);
    MPI_Op_free(&addition);
    MPI_Type_free(&type);
    if (!gs_leads())
        memset(sums, 0, count * sizeof *sums);
}

double gs_largest(const double *values, size_t count) {
    double largest = 0;
    for (size_t k = 0; k < count; k++)
        largest = fabs(values[k]) > largest ? fabs(values[k]) : largest;
    gs_combine(&largest, 1, MPI_DOUBLE, MPI_MAX);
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
