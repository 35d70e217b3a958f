#include "core/array.h"

#include <stdio.h>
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

static bool add_reference(gs_arrays *arrays, const gs_array *array) {
    gs_array *list = realloc(arrays->list, ((size_t)arrays->count + 2) * sizeof *list);
    if (!list)
        return false;
    arrays->list = list;
    list[arrays->count] = *array;
    list[arrays->count].name = strndup(array->name, GS_MAX_ARRAY_NAME - 1);
    if (!list[arrays->count].name)
        return false;
    list[++arrays->count] = (gs_array){0};
    return true;
}

double *gs_arrays_add(gs_arrays *arrays, const char *name, int rank, const size_t *shape) {
    gs_array array = {.name = name, .rank = (size_t)rank};
    for (int axis = 0; axis < rank; axis++)
        array.shape[axis] = shape[axis];
    const size_t count = gs_array_count(&array);
    double *values = calloc(count ? count : 1, sizeof *values);
    array.values = values;
    if (values && add_reference(arrays, &array))
        return values;
    free(values);
    return NULL;
}

gs_status gs_arrays_reserve(gs_arrays *arrays, double bytes, const char *path, gs_error *error) {
    if (arrays->room > 0 && bytes >= arrays->room)
        return gs_bad_input(error,
                            "%.800s is too large for this node's memory: it holds %.3g GB of "
                            "numbers, and there is room for %.3g GB",
                            path, bytes / 1e9, arrays->room / 1e9);
    arrays->room -= arrays->room > 0 ? bytes : 0;
    return GS_OK;
}

void gs_arrays_free(gs_arrays *arrays) {
    for (int k = 0; k < arrays->count; k++) {
        free((char *)arrays->list[k].name);
        if (!arrays->shared.bytes)
            free((double *)arrays->list[k].values);
    }
    free(arrays->list);
    gs_shared_free(&arrays->shared);
    *arrays = (gs_arrays){0};
}

static gs_status refer_to_copies(gs_arrays *copies, const gs_arrays *own, int count,
                                 gs_error *error) {
    bool listed = true;
    double *values = copies->shared.bytes;
    for (int k = 0; k < count; k++) {
        char name[GS_MAX_ARRAY_NAME] = "";
        gs_array array = gs_leads() ? own->list[k] : (gs_array){0};
        if (array.values && values) {
            snprintf(name, sizeof name, "%s", array.name);
            memcpy(values, array.values, gs_array_count(&array) * sizeof *values);
        }
        gs_broadcast(name, sizeof name);
        gs_broadcast(&array, sizeof array);
        array.name = name;
        array.values = values;
        listed = listed && add_reference(copies, &array);
        values += gs_array_count(&array);
    }
    gs_shared_merge(&copies->shared);
    return GS_ALLOCATED(listed, error);
}

gs_status gs_arrays_share(gs_arrays *arrays, gs_error *error) {
    if (gs_ranks() == 1)
        return GS_OK;
    gs_arrays copies = {0};
    size_t size = 0;
    int count = arrays->count;
    for (int k = 0; k < count; k++)
        size += gs_array_count(&arrays->list[k]) * sizeof(double);
    gs_broadcast(&count, sizeof count);
    gs_broadcast(&size, sizeof size);
    GS_TRY(gs_shared_allocate(size, &copies.shared, error));
    const gs_status status = refer_to_copies(&copies, arrays, count, error);
    gs_arrays_free(arrays);
    *arrays = copies;
    return status;
}
