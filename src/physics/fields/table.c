#include "physics/fields/table.h"

#include <strings.h>

extern const gs_field_type gs_uniform_field;
extern const gs_field_type gs_radial_field;
extern const gs_field_type gs_cyclic_field;
extern const gs_field_type gs_slab_field;
extern const gs_field_type gs_elliptic_field;
extern const gs_field_type gs_solovev_field;
extern const gs_field_type gs_geqdsk_field;
extern const gs_field_type gs_vmec_field;
extern const gs_field_type gs_coils_field;
extern const gs_field_type gs_grid_field;
extern const gs_field_type gs_formula_field;

const gs_field_type *const gs_field_types[] = {
    &gs_uniform_field,  &gs_radial_field,  &gs_cyclic_field,  &gs_slab_field,
    &gs_elliptic_field, &gs_solovev_field, &gs_geqdsk_field,  &gs_vmec_field,
    &gs_coils_field,    &gs_grid_field,    &gs_formula_field, NULL,
};

gs_status gs_field_type_find(const char *name, const gs_field_type **type, gs_error *error) {
    const char *names[GS_COUNT(gs_field_types)];
    int count = 0;
    for (; gs_field_types[count]; count++) {
        *type = gs_field_types[count];
        names[count] = (*type)->name;
        if (strcasecmp(name, names[count]) == 0)
            return GS_OK;
    }
    gs_error_set(error, -1, "there is no field '%.60s'", name);
    gs_error_suggest(error, name, names, count);
    return GS_BAD_INPUT;
}
