/* The objects and attributes of an HDF5 file that another program wrote. A message names the object
 * and leaves the file to the caller. */
#ifndef GS_INPUT_ARRAYS_ATTRIBUTE_H
#define GS_INPUT_ARRAYS_ATTRIBUTE_H

#include "input/arrays/formats.h"

/* The object of this name in a group. It need not exist. */
gs_object gs_object_below(const gs_object *parent, const char *name);

gs_item gs_object_item(const gs_object *object);
bool gs_object_has(const gs_object *parent, const char *name);

/* Puts GS_NO_VALUE in place of each value that is the dataset's fill value times `unit`. */
void gs_item_mark_gaps(const gs_item *item, double unit, size_t count, double *values);

/* How many values an attribute has, or 0 if it is absent. */
int gs_attribute_count(const gs_object *object, const char *name);

/* Each refuses an attribute that is absent, or is not `count` finite numbers, or strings. A string
 * loses the blanks at its end. */
gs_status gs_attribute_numbers(const gs_object *object, const char *name, int count,
                               double *numbers, gs_error *error);
gs_status gs_attribute_labels(const gs_object *object, const char *name, int count, gs_tag *labels,
                              gs_error *error);

/* An attribute's one string, which is empty if there is none. */
gs_tag gs_attribute_label(const gs_object *object, const char *name);

#endif
