/* Lists of named arrays, which end with one that has no name. NULL is an empty list. */
#ifndef GS_BASE_ARRAY_H
#define GS_BASE_ARRAY_H

#include "base/error.h"

#define GS_MAX_RANK 4
#define GS_MAX_ARRAYS 64

/* NULL if there is none. */
const gs_array *gs_array_find(const gs_array *list, const char *name);

size_t gs_array_count(const gs_array *array);

/* A list that owns its values, but not its names. Starts as {0}. */
typedef struct {
    int count;
    gs_array list[GS_MAX_ARRAYS + 1];
} gs_arrays;

/* Adds an array of this name and shape, and gives its zeroed values, or NULL if there is no room.
 */
double *gs_arrays_add(gs_arrays *arrays, const char *name, int rank, const size_t *shape);
void gs_arrays_free(gs_arrays *arrays);

#endif
