#include "physics/system/system.h"

#include <string.h>

#include "core/text.h"

static int index_of(const gs_scope *scope, const char *name) {
    for (int j = 0; j < scope->nvariables; j++)
        if (strcmp(name, scope->variables[j]) == 0)
            return j;
    return -1;
}

gs_status gs_variables_check(const gs_scope *scope, gs_error *error) {
    if (scope->nvariables == 0)
        return gs_bad_input(error, "there are none");
    if (scope->nvariables > GS_MAX_VARIABLES)
        return gs_bad_item(error, GS_MAX_VARIABLES, "a system has at most %d variables",
                           GS_MAX_VARIABLES);
    for (int j = 0; j < scope->nvariables; j++) {
        const char *name = scope->variables[j];
        if (gs_formula_check_name(name, error) != GS_OK)
            return gs_bad_item(error, j, "%s", error->message);
        if (index_of(scope, name) < j)
            return gs_bad_item(error, j, "'%s' is repeated", name);
        if (gs_scope_defines(scope, name))
            return gs_bad_item(error, j, "'%s' is both a constant and a variable", name);
    }
    return GS_OK;
}

static gs_status find_variable(const gs_scope *scope, const char *name, int *index,
                               gs_error *error) {
    *index = index_of(scope, name);
    if (*index >= 0)
        return GS_OK;
    gs_error_set(error, -1, "there is no variable '%.60s'", name);
    gs_error_suggest(error, name, scope->variables, scope->nvariables);
    return GS_BAD_INPUT;
}

gs_status gs_bracket_item(const gs_bracket *bracket, const gs_scope *scope, gs_system_item *item,
                          gs_error *error) {
    *item = (gs_system_item){.kind = GS_BRACKET, .formula = bracket->formula};
    if (!bracket->b || !bracket->formula)
        return gs_bad_input(error, "a bracket needs two variables and a formula");
    GS_TRY(find_variable(scope, bracket->a, &item->a, error));
    return find_variable(scope, bracket->b, &item->b, error);
}
