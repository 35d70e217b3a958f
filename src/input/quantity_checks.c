/* The values that a start cannot have, and those that probably mean something else. */
#include <stdio.h>
#include <stdlib.h>

#include "core/vmath.h"
#include "input/quantities.h"

#define HALF_TURN 3.1416 /* pi, as it may have been rounded up */

/* -1 for a system's variable. */
static int quantity_of(const gs_start *start, int given) {
    return start->model->field ? start->quantity[given] : -1;
}

const char *gs_start_objection(const gs_start *start, int given, double value) {
    if (!isfinite(value))
        return "must be finite";
    switch (quantity_of(start, given)) {
    case GS_GIVEN_R:
    case GS_GIVEN_MU:
    case GS_GIVEN_TEMPERATURE:
    case GS_GIVEN_ENERGY:
        return value >= 0 ? NULL : "cannot be negative";
    case GS_GIVEN_RHO:
    case GS_GIVEN_S:
        return value >= 0 && value <= 1 ? NULL : "must be from 0 to 1";
    case GS_GIVEN_PITCH:
        return fabs(value) <= 1 ? NULL : "is v_parallel/v, so it must be from -1 to 1";
    default:
        return NULL;
    }
}

/* Appends how to give a unit, in a deck or in a table. */
static void advise_unit(const gs_start *start, int given, const char *unit, gs_error *error) {
    if (start->origin == GS_FROM_TABLE)
        gs_error_set(error, given, "%swrite %s [%s] in the header", error->message,
                     gs_start_name(start, given), unit);
    else if (start->origin == GS_FROM_ARRAYS)
        gs_error_set(error, given,
                     "%swrite %s after a number in a string, or convert an array to SI",
                     error->message, unit);
    else
        gs_error_set(error, given, "%swrite %s after the number", error->message, unit);
}

static gs_measure measure_of(const gs_start *start, int given) {
    return start->model->field ? gs_quantities[start->quantity[given]].measure : GS_UNCHECKED;
}

/* What a value adds to the square of the speed, as Newton would have it. A temperature stands for
 * its likeliest speed. With relativity, only a velocity can be too fast. */
static double square_speed(const gs_start *start, int given, double value, double B) {
    const gs_model *model = start->model;
    const gs_measure measure = measure_of(start, given);
    if (model->c > 0 && (measure != GS_SPEED || start->origin == GS_FROM_SNAPSHOT))
        return 0;
    switch (measure) {
    case GS_SPEED:
        return value * value;
    case GS_MOMENTUM:
        return pow(value / model->mass, 2);
    case GS_MAGNETIC_MOMENT:
        return 2 * value * B / model->mass;
    case GS_ENERGY:
        return 2 * value / model->mass;
    default:
        return 0;
    }
}

/* For an energy, a momentum or a mu that is far too large in SI. */
static void advise_electronvolts(const gs_start *start, int given, gs_error *error) {
    const gs_measure measure = measure_of(start, given);
    gs_error_append(error, "%s",
                    measure == GS_MAGNETIC_MOMENT ? "mu is in joules per tesla; for electronvolts, "
                    : measure == GS_MOMENTUM      ? "momenta are in kg m/s, not in m c; for MeV/c, "
                                                  : "energies are in joules; for electronvolts, ");
    advise_unit(start, given,
                measure == GS_MAGNETIC_MOMENT ? "eV/T"
                : measure == GS_MOMENTUM      ? "MeV/c"
                                              : "eV",
                error);
}

#define CURE "particles.relativistic = true"

static void explain_speed(const gs_start *start, int given, double square, gs_error *error) {
    const gs_measure measure = measure_of(start, given);
    const double mass = start->model->mass, energy = mass * square / 2;
    const double pc = mass * sqrt(square) * GS_SPEED_OF_LIGHT;
    if (start->model->c > 0 && square > 1e6 * pow(start->model->c, 2)) {
        gs_error_append(error,
                        "speeds are in the units of speed_of_light; c and c_light are always SI's");
    } else if (start->model->c > 0) {
        gs_error_append(
            error, (start->model->motion == GS_ORBIT) != start->other_motion
                       ? "this is the velocity, not gamma v; a momentum is given as px, py and pz"
                       : "this is the velocity, not gamma v; a momentum is given as ppar");
    } else if (start->origin == GS_FROM_SNAPSHOT) {
        gs_error_append(error,
                        "the run that it comes from went beyond these equations, which leave "
                        "relativity out without " CURE);
    } else if (measure == GS_SPEED) {
        gs_error_append(error,
                        "the equations leave relativity out, and speeds are in m/s; for cm/s, ");
        advise_unit(start, given, "cm/s", error);
    } else if ((measure == GS_MOMENTUM ? pc : energy) > GS_HIGHEST_ENERGY) {
        advise_electronvolts(start, given, error);
    } else if (measure == GS_MOMENTUM) {
        gs_error_append(error,
                        "the equations leave relativity out, so they take a momentum to be m v; "
                        "set " CURE);
    } else {
        gs_error_set(error, given,
                     "%sthe equations leave relativity out, so they take its %.3g eV to be "
                     "m v^2/2, which holds only well below m c^2; set " CURE,
                     error->message, energy / GS_ELEMENTARY);
    }
}

static gs_status check_square(const gs_start *start, int given, double square, gs_error *error) {
    const gs_model *model = start->model;
    const double c = model->c > 0 ? model->c : GS_SPEED_OF_LIGHT;
    if (model->c > 0 && square == c * c)
        return gs_bad_item(error, given, "the start is as fast as light; give its energy instead");
    if (!(square > c * c) || !(model->c > 0 || gs_units_are_si(model)))
        return GS_OK;
    char beta[32] = "";
    for (int digits = 3; digits <= 17 && strtod(beta, NULL) <= 1; digits++)
        snprintf(beta, sizeof beta, "%.*g", digits, sqrt(square) / c);
    gs_error_set(error, given, "the start is faster than light, at %s c: ", beta);
    explain_speed(start, given, square, error);
    return GS_BAD_INPUT;
}

/* With relativity no energy is faster than light, so its size alone shows a forgotten unit. mu
 * counts as in a field of 1 T. And a speed below 1 is likely v/c. */
gs_verdict gs_start_judge_size(const gs_start *start, int given, double value, gs_error *why) {
    const gs_measure measure = measure_of(start, given);
    const double energy = measure == GS_MOMENTUM ? fabs(value) * start->model->c
                          : measure == GS_ENERGY || measure == GS_MAGNETIC_MOMENT ? value
                                                                                  : 0;
    if (start->model->c == 0 || !gs_units_are_si(start->model))
        return GS_FITS;
    if (measure == GS_SPEED && value != 0 && fabs(value) < 1) {
        gs_error_set(why, given, "%g is taken in m/s; for a share of the speed of light, ", value);
        advise_unit(start, given, "c", why);
        return GS_DOUBTFUL;
    }
    if (!(energy > GS_HIGHEST_ENERGY))
        return GS_FITS;
    gs_error_set(why, given,
                 "this stands for an energy of %.3g eV, which %s: ", energy / GS_ELEMENTARY,
                 energy > GS_IMPOSSIBLE_ENERGY ? "no particle has" : "only a cosmic ray has");
    advise_electronvolts(start, given, why);
    return energy > GS_IMPOSSIBLE_ENERGY ? GS_UNSUITED : GS_DOUBTFUL;
}

gs_status gs_start_check_speed(const gs_start *start, const double *values, double B,
                               gs_error *error) {
    double sum = 0, largest = 0;
    int culprit = 0;
    for (int g = 0; g < start->ngiven; g++) {
        const double square = square_speed(start, g, values[g], B);
        sum += square;
        if (square > largest) {
            largest = square;
            culprit = g;
        }
    }
    return check_square(start, culprit, sum, error);
}

/* All linspaces run in step, so only their first values and their last values are combined. */
gs_status gs_start_check_ranges(const gs_start *start, const gs_distribution *distributions,
                                gs_error *error) {
    for (int end = 0; end < 2; end++) {
        double values[GS_MAX_QUANTITIES];
        for (int g = 0; g < start->ngiven; g++) {
            const gs_distribution d = distributions[g];
            values[g] = d.kind == GS_UNIFORM           ? fmax(fabs(d.a), fabs(d.b))
                        : d.kind == GS_NORMAL          ? hypot(d.a, d.b)
                        : d.kind == GS_LINSPACE && end ? d.b
                                                       : d.a;
        }
        GS_TRY(gs_start_check_speed(start, values, 0, error));
    }
    return GS_OK;
}

gs_status gs_start_check(const gs_start *start, int given, double value, gs_error *error) {
    const int quantity = quantity_of(start, given);
    const char *objection = gs_start_objection(start, given, value);
    /* A draw may lie beyond, as half of normal(0, 5 deg) does. */
    if (!objection && quantity == GS_GIVEN_PITCH_ANGLE && (value < 0 || value > HALF_TURN))
        objection = "must be from 0 to pi, or 180 deg";
    if (!objection && gs_start_judge_size(start, given, value, error) == GS_UNSUITED)
        return GS_BAD_INPUT;
    if (!objection)
        return check_square(start, given, square_speed(start, given, value, 0), error);

    gs_error_set(error, given, "%s %s, but is %s", gs_start_name(start, given), objection,
                 gs_exactly(value).text);
    if (quantity == GS_GIVEN_PITCH && value > 1.01 && value <= 180)
        gs_error_append(error, "; an angle is given as pitch_angle");
    if (quantity == GS_GIVEN_PITCH_ANGLE && value > 0 && value <= 180) {
        gs_error_append(error, " rad; for degrees, ");
        advise_unit(start, given, "deg", error);
    }
    return GS_BAD_INPUT;
}

/* Radians may run a little past one turn, or be unwrapped over very many, but then they are seldom
 * whole. */
bool gs_looks_like_degrees(double angle) {
    const double size = fabs(angle);
    const bool fraction_of_pi = fabs(remainder(size, GS_PI / 12)) < 1e-9;
    return !fraction_of_pi && size <= 720 && size > (size == round(size) ? 2 : 4) * HALF_TURN;
}

/* A pitch_angle in degrees is refused as out of range, so it needs no warning. */
bool gs_start_looks_like_degrees(const gs_start *start, int given, double largest) {
    const int quantity = quantity_of(start, given);
    return (quantity == GS_GIVEN_PHI || quantity == GS_GIVEN_THETA || quantity == GS_GIVEN_ZETA) &&
           gs_looks_like_degrees(largest);
}
