#include "physics/fields/table.h"

#include <strings.h>

/* X(name) stands for gs_name_field. Users see the fields in this order. */
// clang-format off
#define FIELDS(X) \
    X(uniform) X(radial) X(cyclic) X(slab) X(elliptic) \
    X(solovev) X(geqdsk) X(vmec) X(coils) X(grid) X(formula)
// clang-format on

#define DECLARE(name) extern const gs_field_type gs_##name##_field;
#define ADDRESS(name) &gs_##name##_field,
FIELDS(DECLARE)
const gs_field_type *const gs_field_types[] = {FIELDS(ADDRESS) NULL};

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
