/* Which units a value used, and whether they suit what the value is for.
 *
 *     gs_units units;
 *     GS_TRY(gs_formula_quantity(text, scope, &value, &units, error)); (core/formula/formula.h)
 *     switch (gs_units_check(&units, GS_TIME, error)) ...
 *
 * A bare number is in SI, and may stand for anything: `5 cm / v0` is a time if v0 is a speed. So a
 * mismatch is refused only where no bare number could explain it. */
#ifndef GS_CORE_FORMULA_UNITS_H
#define GS_CORE_FORMULA_UNITS_H

#include <stdbool.h>

#include "core/error.h"

/* What a key, a column or a variable measures. */
typedef enum {
    GS_UNCHECKED, /* any units will do */
    GS_PURE_NUMBER,
    GS_ANGLE,
    GS_DISTANCE,
    GS_AREA,
    GS_TIME,
    GS_FREQUENCY,
    GS_SPEED,
    GS_MASS,
    GS_MOMENTUM,
    GS_ANGULAR_MOMENTUM,
    GS_ENERGY, /* or a temperature */
    GS_CHARGE,
    GS_CURRENT,
    GS_MAGNETIC_FIELD,
    GS_ELECTRIC_FIELD,
    GS_POTENTIAL,
    GS_VECTOR_POTENTIAL,
    GS_FLUX,
    GS_MAGNETIC_MOMENT,
    GS_DENSITY,
    GS_POWER,
    GS_MEASURES
} gs_measure;

/* The powers of the base units. */
typedef struct {
    float kg, m, s, A, rad;
} gs_dimension;

/* Bits of gs_units.used. */
enum {
    GS_USED_ANY = 1,     /* set with each of the others, and by c_light, mu0 and the like */
    GS_USED_ENERGY = 2,  /* meV to GeV, or K: an energy on the scale of real particles. Not J */
    GS_USED_JOULE = 4,   /* J */
    GS_USED_METRE = 8,   /* m, which may have been meant for the mass */
    GS_USED_E = 16,      /* e or q_e */
    GS_USED_AMU = 32,    /* amu, m_e or m_p */
    GS_USED_DEGREE = 64, /* deg */
};

/* {0} is a bare number. */
typedef struct {
    gs_dimension dimension;
    /* Which units it used, itself or through constants and definitions; 0 for a bare number. Units
     * that leave a pure number do not count, as in cos(30 deg) or 1 keV/(1 MeV). */
    unsigned used;
    enum {
        GS_OPEN,   /* a bare constant or a number such as 3e8 may hide any dimension */
        GS_LIKELY, /* the bare numbers look like mere factors: 2*pi*(5 cm) */
        GS_CERTAIN /* there are none: 5 cm, 10^6 m/s */
    } certainty;
    bool any_length;   /* a coordinate may stand for its number of metres, as in 1 T*(1 + z^2) */
    const char *doubt; /* a warning, if something within the formula looks wrong, or NULL */
} gs_units;

typedef enum {
    GS_FITS,
    GS_DOUBTFUL, /* run, with a warning */
    GS_UNSUITED  /* refuse */
} gs_verdict;

/* Unless the units fit, `why` is set as an error is, to a text that does not name the key: "the
 * units are those of a length, but a time is needed". A bare number fits everything, and radians
 * count only where they stand alone, so 1 rad/s is a frequency but 30 deg is no pure number.
 * With GS_UNCHECKED, only a doubt within the formula is reported. */
gs_verdict gs_units_check(const gs_units *units, gs_measure wanted, gs_error *why);

/* Whether units were used and have just this dimension: gs_units_are(&units, GS_ANGLE). */
bool gs_units_are(const gs_units *units, gs_measure measure);

/* Returns words such as "a length" or "an energy". */
const char *gs_measure_name(gs_measure measure);

/* Reads units that stand alone, as in a table's header: "keV", "m/s", "km s^-1", "1/s", "deg".
 * `size` is their value in SI. "1" and "-" are a bare number, and other units are GS_CERTAIN. */
gs_status gs_units_read(const char *text, double *size, gs_units *units, gs_error *error);

/* The rest tells the parser how units pass through the operations of a formula. */

/* A dimension in words, such as "a length" or "kg^0.5 m s^-1". */
typedef struct {
    char text[96];
} gs_dimension_text;
gs_dimension_text gs_dimension_label(gs_dimension d);

gs_units gs_units_of_literal(double value);
gs_units gs_units_of_variable(gs_measure measure);
gs_units gs_units_product(gs_units a, gs_units b, double power); /* of a b^power */
gs_units gs_units_power(gs_units a, double exponent); /* the exponent is NaN if it varies */

/* The units of a function such as sin or exp, which takes a pure number and gives `result`. */
gs_units gs_units_function(gs_units argument, gs_measure result);

/* Judges two values that must be alike, as in a sum, and gives their common units. */
gs_verdict gs_units_join(gs_units a, gs_units b, bool compared, gs_units *both);

#endif
