/* [system] and [invariants]. */
#include "input/deck/sections.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/text/textfile.h"
#include "physics/system/system.h"

gs_status gs_deck_split_variables(gs_deck *deck, gs_error *error) {
    const gs_entry *entry = gs_deck_find(deck, GS_IN_SYSTEM, "variables");
    char *rest = deck->variable_list = strdup(entry ? entry->value : "");
    if (!rest)
        return gs_no_memory(error);
    while (rest && deck->nvariables <= GS_MAX_VARIABLES) {
        const char *name = strsep(&rest, GS_BLANKS ",");
        if (*name)
            deck->variables[deck->nvariables++] = name;
    }
    return GS_OK;
}

static gs_status check_variables(const gs_deck *deck, const gs_scope *scope, gs_error *error) {
    GS_TRY(gs_variables_check(scope, error));
    for (int j = 0; j < scope->nvariables; j++) {
        const char *name = scope->variables[j];
        if (gs_deck_is_key(deck, GS_IN_PARTICLES, name) || strcasecmp(name, "id") == 0 ||
            strcasecmp(name, "weight") == 0)
            return gs_bad_input(error,
                                "'%s' has another meaning among the particles' starts; "
                                "rename the variable",
                                name);
    }
    return GS_OK;
}

static gs_status read_item(const gs_entry *entry, const gs_scope *scope, gs_system_item *item,
                           gs_error *error) {
    *item = (gs_system_item){.kind = GS_HAMILTONIAN, .formula = entry->value};
    if (entry->section == GS_IN_INVARIANTS) {
        item->kind = GS_INVARIANT;
        item->name = entry->name;
    } else if (entry->name[0] == '{') {
        char a[GS_DECK_MAX_NAME + 1] = "";
        strncat(a, entry->name + 1, GS_DECK_MAX_NAME);
        char *comma = strchr(a, ','), *end = strchr(a, '}');
        if (!comma || !end || end[1] || comma != strrchr(a, ','))
            return gs_bad_input(error, "a bracket names two variables, as in {p,q}");
        *comma = *end = '\0';
        return gs_bracket_item(&(gs_bracket){a, comma + 1, entry->value}, scope, item, error);
    }
    return GS_OK;
}

static gs_status create_system(const gs_deck *deck, const gs_scope *scope, gs_system_item *items,
                               gs_model **model, gs_error *error) {
    const gs_entry *variables = deck->values[GS_KEY_VARIABLES].entry;
    const gs_entry *sources[GS_DECK_MAX_KEYS] = {deck->values[GS_KEY_H].entry};
    int count = 1;
    GS_EACH_ENTRY (entry, deck, GS_IN_SYSTEM)
        if (entry->name[0] == '{')
            sources[count++] = entry;
    GS_EACH_ENTRY (entry, deck, GS_IN_INVARIANTS)
        sources[count++] = entry;
    for (int i = 0; i < count; i++)
        GS_TRY(gs_entry_blame(deck, sources[i], read_item(sources[i], scope, &items[i], error),
                              error));
    const gs_status status = gs_system_create(scope, items, count, model, error);
    if (status == GS_OK)
        return status;
    const bool known = error->item >= 0 && error->item < count;
    return gs_entry_blame(deck, known ? sources[error->item] : variables, status, error);
}

gs_status gs_deck_system(gs_deck *deck, gs_model **model, gs_error *error) {
    GS_TRY(gs_keys_check(deck, GS_IN_SYSTEM, NULL, 0, error));
    for (int id = GS_KEY_VARIABLES; id <= GS_KEY_H; id++) {
        GS_TRY(gs_key_read(deck, id, error));
        if (!deck->values[id].settled)
            return gs_bad_key(deck, GS_IN_SYSTEM, gs_keys[id].name, error, "it is missing");
    }
    gs_scope scope = gs_deck_scope(deck);
    scope.variables = deck->variables;
    scope.nvariables = deck->nvariables;
    GS_TRY(gs_deck_blame(deck, GS_IN_SYSTEM, "variables", check_variables(deck, &scope, error),
                         error));
    gs_system_item *items = calloc(GS_DECK_MAX_KEYS, sizeof *items);
    const gs_status status =
        items ? create_system(deck, &scope, items, model, error) : gs_no_memory(error);
    free(items);
    return status;
}
