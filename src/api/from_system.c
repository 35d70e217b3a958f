/* Models of Poisson systems in formulas. */
#include <stdio.h>
#include <stdlib.h>

#include "api/spec.h"
#include "core/cpu.h"
#include "physics/system/system.h"

/* H, then the brackets, then the invariants. */
typedef struct {
    gs_system_item *items;
    int nbrackets, ninvariants;
} definition;

static gs_status blame_bracket(gs_status status, const gs_bracket *brackets, int i,
                               gs_error *error) {
    char name[64];
    snprintf(name, sizeof name, "{%.28s,%.28s}", brackets[i].a, brackets[i].b ? brackets[i].b : "");
    return gs_spec_blame(status, name, i, error);
}

static gs_status define(const gs_system_spec *spec, const gs_scope *scope, const definition *d,
                        gs_model **model, gs_error *error) {
    gs_system_item *item = d->items;
    *item++ = (gs_system_item){.kind = GS_HAMILTONIAN, .formula = spec->H};
    for (int i = 0; i < d->nbrackets; i++)
        GS_TRY(blame_bracket(gs_bracket_item(&spec->brackets[i], scope, item++, error),
                             spec->brackets, i, error));
    for (int i = 0; i < d->ninvariants; i++) {
        const gs_setting *given = &spec->invariants[i];
        if (!given->text)
            return gs_bad_item(error, i, "%.60s: an invariant needs a formula", given->name);
        *item++ =
            (gs_system_item){.kind = GS_INVARIANT, .name = given->name, .formula = given->text};
    }

    const gs_status status =
        gs_system_create(scope, d->items, (int)(item - d->items), model, error);
    if (status == GS_OK)
        return status;
    *model = NULL;
    const int bracket = error->item - 1, invariant = bracket - d->nbrackets;
    if (error->item == 0)
        return gs_spec_blame(status, "H", -1, error);
    if (bracket >= 0 && bracket < d->nbrackets)
        return blame_bracket(status, spec->brackets, bracket, error);
    if (invariant >= 0 && invariant < d->ninvariants)
        return gs_spec_blame(status, spec->invariants[invariant].name, invariant, error);
    return status;
}

GS_ANY_CPU gs_status gs_model_from_system(const gs_system_spec *given, gs_model **model,
                                          gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    *model = NULL;
    GS_TRY(gs_cpu_check(error));
    gs_system_spec spec;
    gs_names names;
    GS_TRY(GS_SPEC_COPY(gs_system_spec, constants, &spec, given));
    GS_TRY(gs_names_read(&names, spec.constants, error));
    GS_TRY(gs_variables_read(&names.scope, spec.variables, error));
    if (!spec.H)
        return gs_bad_input(error, "H: it is missing");

    definition d = {0};
    while (spec.brackets && spec.brackets[d.nbrackets].a)
        d.nbrackets++;
    while (spec.invariants && spec.invariants[d.ninvariants].name)
        d.ninvariants++;
    d.items = calloc(1 + (size_t)d.nbrackets + (size_t)d.ninvariants, sizeof *d.items);
    if (!d.items)
        return gs_no_memory(error);
    const gs_status status = define(&spec, &names.scope, &d, model, error);
    free(d.items);
    return status;
}
