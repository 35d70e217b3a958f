/* Lists of named arrays, which end with one that has no name. NULL is an empty list. */
#ifndef GS_CORE_ARRAY_H
#define GS_CORE_ARRAY_H

#include "core/shared.h"

#define GS_MAX_RANK 4
#define GS_MAX_ARRAY_NAME 32 /* with its NUL */

/* A reader puts this where its file holds no value, and a field refuses it wherever it needs one.
 * It is netCDF's own default fill. */
#define GS_NO_VALUE 9.969209968386869e36

/* The array of this name, or NULL if there is none. */
const gs_array *gs_array_find(const gs_array *list, const char *name);

size_t gs_array_count(const gs_array *array);

/* A list that owns its names and values. Starts as {0}. */
typedef struct {
    int count;
    gs_array *list;   /* moves when an array is added; the values do not */
    gs_shared shared; /* if it has bytes, all the values lie there */
    double room;      /* the most bytes that a reader may add, or 0 if that is not known */
} gs_arrays;

/* Adds an array of this name and shape, and gives its zeroed values, or NULL without memory. */
double *gs_arrays_add(gs_arrays *arrays, const char *name, int rank, const size_t *shape);

/* Collective. Gives every rank the arrays that rank 0 has, in shared memory. */
gs_status gs_arrays_share(gs_arrays *arrays, gs_error *error);

/* Takes bytes from the room, or refuses the file at `path` as too large. */
gs_status gs_arrays_reserve(gs_arrays *arrays, double bytes, const char *path, gs_error *error);

void gs_arrays_free(gs_arrays *arrays);

#endif
