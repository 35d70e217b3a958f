/* The units in a table's header. */
#ifndef GS_INPUT_TEXT_UNIT_H
#define GS_INPUT_TEXT_UNIT_H

#include "core/formula/units.h"

/* Reads a unit as gs_units_read does, but also takes "degrees", "m s-1", "1e19 m^-3", typeset
 * powers, and any case that leaves no doubt. NULL stands for a bare number. */
gs_status gs_column_unit_read(const char *text, double *size, gs_units *units, gs_error *error);

/* Reads a unit's size in SI, and refuses the unit unless it plainly suits the measure. */
gs_status gs_column_unit_size(const char *text, gs_measure measure, double *size, gs_error *error);

/* Whether the text can be read as a column's unit. If `named`, a bare number does not count. */
bool gs_is_column_unit(const char *text, bool named);

/* Whether two units have the same size, so that a number means the same in both. */
bool gs_column_units_agree(const char *a, const char *b);

#endif
