/* The attributes of an HDF5 file that another program wrote, of whichever type it chose. A message
 * names the object and leaves the file to the caller. */
#ifndef GS_STORE_ATTRIBUTE_H
#define GS_STORE_ATTRIBUTE_H

#include "store/h5.h"

typedef struct {
    char text[256];
} gs_label;

/* An object's path in its file. */
gs_label gs_label_of(hid_t object);

/* How many values it has; 0 if it is absent. */
int gs_attribute_count(hid_t object, const char *name);

/* Each refuses an attribute that is absent, or is not `count` finite numbers, or strings. A string
 * may be of fixed or variable length, and loses the blanks at its end. */
gs_status gs_attribute_numbers(hid_t object, const char *name, int count, double *numbers,
                               gs_error *error);
gs_status gs_attribute_labels(hid_t object, const char *name, int count, gs_label *labels,
                              gs_error *error);

/* One string; empty if there is none. */
gs_label gs_attribute_label(hid_t object, const char *name);

#endif
