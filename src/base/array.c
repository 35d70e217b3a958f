#include "base/array.h"

#include <stdlib.h>
#include <string.h>

const gs_array *gs_array_find(const gs_array *list, const char *name) {
    for (; list && list->name; list++)
        if (strcmp(list->name, name) == 0)
            return list;
    return NULL;
}

size_t gs_array_count(const gs_array *array) {
    size_t count = 1;
    for (size_t axis = 0; axis < array->rank; axis++)
        if (__builtin_mul_overflow(count, array->shape[axis], &count))
            return SIZE_MAX;
    return count;
}

double *gs_arrays_add(gs_arrays *arrays, const char *name, int rank, const size_t *shape) {
    gs_array array = {.name = name, .rank = (size_t)rank};
    for (int axis = 0; axis < rank; axis++)
        array.shape[axis] = shape[axis];
    const size_t count = gs_array_count(&array);
    double *values =
        arrays->count < GS_MAX_ARRAYS ? calloc(count ? count : 1, sizeof *values) : NULL;
    array.values = values;
    if (values)
        arrays->list[arrays->count++] = array;
    return values;
}

void gs_arrays_free(gs_arrays *arrays) {
    for (int k = 0; k < arrays->count; k++)
        free((double *)arrays->list[k].values);
    *arrays = (gs_arrays){0};
}
