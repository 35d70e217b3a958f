/* Indices into gs_quantities. They number the random streams too, so new ones go at the end. */
#ifndef GS_INPUT_QUANTITY_H
#define GS_INPUT_QUANTITY_H

#include "input/quantities.h"

enum {
    GS_GIVEN_X,
    GS_GIVEN_Y,
    GS_GIVEN_Z,
    GS_GIVEN_R,
    GS_GIVEN_PHI,
    GS_GIVEN_RHO,
    GS_GIVEN_VX,
    GS_GIVEN_VY,
    GS_GIVEN_VZ,
    GS_GIVEN_U,
    GS_GIVEN_MU,
    GS_GIVEN_TEMPERATURE,
    GS_GIVEN_ENERGY,
    GS_GIVEN_PITCH,
    GS_GIVEN_VR,
    GS_GIVEN_VPHI,
    GS_GIVEN_PITCH_ANGLE,
    GS_GIVEN_S,
    GS_GIVEN_THETA,
    GS_GIVEN_ZETA,
    GS_GIVEN_PX,
    GS_GIVEN_PY,
    GS_GIVEN_PZ,
    GS_GIVEN_PPAR,
    GS_QUANTITIES
};

/* The random streams after those. */
enum {
    GS_VOLUME_STREAM = GS_MAX_QUANTITIES,
    GS_VELOCITY_STREAM,
    GS_GYROPHASE_STREAM,
    GS_THERMAL_STREAM
};

#endif
