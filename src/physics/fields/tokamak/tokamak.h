/* The first and last steps in making any kind of tokamak. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_TOKAMAK_H
#define GS_PHYSICS_FIELDS_TOKAMAK_TOKAMAK_H

#include "physics/fields/tokamak/plasma.h"

/* A zeroed tokamak of a kind that is `size` bytes long, for gs_field_destroy, or NULL. A kind that
 * replaces field.release calls gs_tokamak_release from its own. */
gs_tokamak *gs_tokamak_create(size_t size, const gs_field_context *context);
void gs_tokamak_release(gs_field *field);

/* The last step in making one: the geometry, and the notes that every kind has. */
gs_status gs_tokamak_finish(gs_tokamak *tokamak, gs_error *error);

#endif
