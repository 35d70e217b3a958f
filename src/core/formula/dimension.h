/* How units pass through the operations of a formula. */
#ifndef GS_CORE_FORMULA_DIMENSION_H
#define GS_CORE_FORMULA_DIMENSION_H

#include "core/formula/units.h"

gs_dimension gs_dimension_of(gs_measure measure);

/* Radians aside. */
bool gs_dimension_is_pure(gs_dimension d);

typedef struct {
    char text[96];
} gs_dimension_text;

/* "a length", or "kg^0.5 m s^-1". */
gs_dimension_text gs_dimension_label(gs_dimension d);

gs_units gs_units_of_literal(double value);
gs_units gs_units_of_variable(gs_measure measure);

/* Of a b^power. */
gs_units gs_units_product(gs_units a, gs_units b, double power);

/* The exponent is NaN if it varies. */
gs_units gs_units_power(gs_units a, double exponent);

/* Of a function such as sin or exp, which takes a pure number and gives `result`. */
gs_units gs_units_function(gs_units argument, gs_measure result);

/* Of two values that must be alike, as in a sum. */
gs_verdict gs_units_join(gs_units a, gs_units b, bool compared, gs_units *both);

#endif
