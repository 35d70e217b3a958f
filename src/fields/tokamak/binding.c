#include "fields/tokamak/binding.h"

static bool escaped(const gs_model *model, gs_tile *tile, unsigned char *fates) {
    const gs_tokamak_model *bound = (const gs_tokamak_model *)model;
    return !gs_outline_core_holds(bound->boundary, tile->z, false, tile->width) &&
           gs_tokamak_escaped(bound->tokamak, bound->boundary, tile->z[GS_R], tile->z[GS_Z], fates,
                              tile->width);
}

gs_tokamak_model gs_tokamak_bind(gs_model general, gs_boundary boundary) {
    const gs_tokamak *tokamak = (const gs_tokamak *)general.field;
    gs_tokamak_model bound = {general, tokamak, gs_tokamak_boundary(tokamak, boundary)};
    bound.model.escaped = bound.boundary ? escaped : NULL;
    if (tokamak->continued && boundary == GS_BOUNDARY_NONE) /* the model is taking the field over */
        gs_text_add((gs_text *)&tokamak->field.warnings,
                    "boundary = none lets particles go where the file has no psi, and the field "
                    "there is only a smooth guess\n");
    return bound;
}
