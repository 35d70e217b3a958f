#include "api/spec.h"

#include <math.h>
#include <string.h>

#include "core/array.h"
#include "physics/system/system.h"

#define LARGEST_SPEC 4096

const char *gs_version(void) {
    return GS_VERSION;
}

gs_status gs_spec_copy(void *ours, size_t our_size, const void *theirs, size_t first_size,
                       const char *type, gs_error *error) {
    memset(ours, 0, our_size);
    if (!theirs)
        return gs_bad_input(error, "the %s is NULL", type);
    const size_t size = *(const size_t *)theirs;
    if (size < first_size || size > LARGEST_SPEC)
        return gs_bad_input(error, "size is %zu, but must be sizeof(%s)", size, type);
    for (size_t at = our_size; at < size; at++)
        if (((const unsigned char *)theirs)[at])
            return gs_bad_input(error, "the %s sets a member that gyrosplit %s does not have", type,
                                GS_VERSION);
    memcpy(ours, theirs, size < our_size ? size : our_size);
    return GS_OK;
}

gs_status gs_spec_blame(gs_status status, const char *name, int item, gs_error *error) {
    if (status == GS_OK)
        return status;
    error->item = item;
    if (error->line > 0)
        gs_error_prefix(error, "%.60s, line %d: ", name, error->line);
    else if (error->column > 0)
        gs_error_prefix(error, "%.60s, column %d: ", name, error->column);
    else
        gs_error_prefix(error, "%.60s: ", name);
    return status;
}

gs_status gs_check_arrays(const gs_array *arrays, gs_error *error) {
    for (int i = 0; arrays && arrays[i].name; i++)
        if (!arrays[i].values || arrays[i].rank > GS_MAX_RANK)
            return gs_bad_item(error, i, "arrays: %.60s needs values, and a rank of at most %d",
                               arrays[i].name, GS_MAX_RANK);
    return GS_OK;
}

gs_status gs_setting_number(const gs_setting *setting, const gs_scope *scope, double *number,
                            gs_units *units, gs_error *error) {
    if (setting->text && setting->number != 0)
        return gs_bad_input(error, "it has both a text and a number");
    if (setting->text)
        return gs_formula_quantity(setting->text, scope, number, units, error);
    *units = (gs_units){0};
    *number = setting->number;
    return isfinite(*number) ? GS_OK : gs_bad_input(error, "must be finite, not %g", *number);
}

static gs_status add_constant(gs_names *names, const gs_setting *setting, gs_error *error) {
    const int count = names->scope.nconstants;
    if (count == GS_MAX_CONSTANTS)
        return gs_bad_input(error, "there can be at most %d constants", GS_MAX_CONSTANTS);
    GS_TRY(gs_formula_check_name(setting->name, error));
    for (int i = 0; i < count; i++)
        if (strcmp(setting->name, names->constants[i].name) == 0)
            return gs_bad_input(error, "it is given twice");
    const gs_scope earlier = {.constants = names->constants, .nconstants = count};
    gs_constant *constant = &names->constants[count];
    constant->name = setting->name;
    GS_TRY(gs_setting_number(setting, &earlier, &constant->value, &constant->units, error));
    names->scope.nconstants++;
    return GS_OK;
}

gs_status gs_names_read(gs_names *names, const gs_setting *constants, gs_error *error) {
    names->scope = (gs_scope){.constants = names->constants};
    for (int i = 0; constants && constants[i].name; i++)
        GS_TRY(
            gs_spec_blame(add_constant(names, &constants[i], error), constants[i].name, i, error));
    return GS_OK;
}

gs_status gs_variables_read(gs_scope *scope, const char *const *variables, gs_error *error) {
    scope->variables = variables;
    scope->nvariables = 0;
    while (variables && scope->nvariables <= GS_MAX_VARIABLES && variables[scope->nvariables])
        scope->nvariables++;
    const gs_status status = gs_variables_check(scope, error);
    return gs_spec_blame(status, "variables", error->item, error);
}
