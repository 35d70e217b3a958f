/* Reads the structs and lists that a calling program fills in. */
#ifndef GS_API_SPEC_H
#define GS_API_SPEC_H

#include "core/formula/formula.h"

#define GS_MAX_CONSTANTS 256

/* The size of a struct in the first version, whose last member was this one. */
// NOLINTNEXTLINE(bugprone-sizeof-expression): the member may be a pointer
#define GS_SIZE_THROUGH(type, member) (offsetof(type, member) + sizeof(((type *)0)->member))

/* Copies a struct that starts with its size, which may come from another version of the header:
 * members that it lacks become 0, and members that we lack must be 0. So that this holds, a struct
 * grows only at its end, and never ends in padding. */
gs_status gs_spec_copy(void *ours, size_t our_size, const void *theirs, size_t first_size,
                       const char *type, gs_error *error);

/* GS_TRY(GS_SPEC_COPY(gs_field_spec, boundary, &copy, spec)) */
#define GS_SPEC_COPY(type, first_last_member, ours, theirs)                                        \
    gs_spec_copy(ours, sizeof(type), theirs, GS_SIZE_THROUGH(type, first_last_member), #type, error)

/* The caller's gs_error, or if that is NULL, a temporary that lasts to the end of the block. */
#define GS_ERROR_OR_SPARE(error) ((error) ? (error) : &(gs_error){.item = -1})

/* Names the member or setting at fault, if the status is a failure, and returns the status. */
gs_status gs_spec_blame(gs_status status, const char *name, int item, gs_error *error);

/* Refuses a caller's array that has no values, or too many axes. */
gs_status gs_check_arrays(const gs_array *arrays, gs_error *error);

gs_status gs_setting_number(const gs_setting *setting, const gs_scope *scope, double *number,
                            gs_units *units, gs_error *error);

/* A scope that holds its own constants. */
typedef struct {
    gs_scope scope;
    gs_constant constants[GS_MAX_CONSTANTS];
} gs_names;

/* Each constant may use the earlier ones. */
gs_status gs_names_read(gs_names *names, const gs_setting *constants, gs_error *error);

/* Checks a list of variables that ends with NULL, and puts it into the scope. */
gs_status gs_variables_read(gs_scope *scope, const char *const *variables, gs_error *error);

#endif
