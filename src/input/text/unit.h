/* Units as a table's header has them. */
#ifndef GS_INPUT_TEXT_UNIT_H
#define GS_INPUT_TEXT_UNIT_H

#include "core/formula/units.h"

/* As gs_units_read, but takes "degrees", "m s-1", "1e19 m^-3", typeset powers, and any case that
 * leaves no doubt. NULL is a bare number. */
gs_status gs_column_unit_read(const char *text, double *size, gs_units *units, gs_error *error);

/* The same, for one that must plainly suit the measure. */
gs_status gs_column_unit_size(const char *text, gs_measure measure, double *size, gs_error *error);

/* Whether the text can be read so, and as more than a bare number if `named`. */
bool gs_is_column_unit(const char *text, bool named);

/* Whether two of them give a number the same meaning. */
bool gs_column_units_agree(const char *a, const char *b);

#endif
