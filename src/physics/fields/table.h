/* The fields that users can name. */
#ifndef GS_PHYSICS_FIELDS_TABLE_H
#define GS_PHYSICS_FIELDS_TABLE_H

#include "physics/motion/field.h"

/* Ends with NULL. */
extern const gs_field_type *const gs_field_types[];

/* Ignores case, and suggests the nearest name. */
gs_status gs_field_type_find(const char *name, const gs_field_type **type, gs_error *error);

#endif
