/* The two models that know a tokamak, for gs_field's orbit() and gyrocenter(). */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_MODELS_H
#define GS_PHYSICS_FIELDS_TOKAMAK_MODELS_H

#include "physics/motion/field.h"

void gs_tokamak_orbit(gs_model forms[2]);
void gs_tokamak_gyrocenter(gs_model *model);

#endif
