/* The two models that know a tokamak, for gs_field's orbit() and gyrocenter(). */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_MODELS_H
#define GS_PHYSICS_FIELDS_TOKAMAK_MODELS_H

#include "physics/motion/field.h"

gs_model *gs_tokamak_orbit(const gs_field *field, const gs_species *species);
gs_model *gs_tokamak_gyrocenter(const gs_field *field, const gs_species *species);

#endif
