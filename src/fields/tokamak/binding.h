/* What a tokamak's orbit and gyrocenter models share. */
#ifndef GS_FIELDS_TOKAMAK_BINDING_H
#define GS_FIELDS_TOKAMAK_BINDING_H

#include "fields/tokamak/cylinder.h"
#include "fields/tokamak/plasma.h"

typedef struct {
    gs_model model;
    const gs_tokamak *tokamak;
    const gs_outline *boundary;
} gs_tokamak_model;

/* A general model, bound to its tokamak, with escaped() for a state that starts (R, phi, Z). */
gs_tokamak_model gs_tokamak_bind(gs_model general, gs_boundary boundary);

#endif
