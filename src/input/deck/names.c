/* The user's own names: [constants] and [definitions]. */
#include "input/deck/sections.h"

#include <string.h>

#include "core/formula/words.h"
#include "input/deck/value.h"

static bool mentions(const gs_entry *entry, const char *name) {
    return gs_formula_mentions(entry->value, NULL, name);
}

/* Constants */

/* Refuses the use of a constant that is defined further down. If that is named like a built-in
 * constant, the formula parses, but the name would mean two things in one deck. */
static gs_status check_order(const gs_deck *deck, const gs_entry *entry, bool parsed,
                             gs_error *error) {
    for (const gs_entry *later = entry; later; later = gs_deck_next(deck, later->section, later))
        if ((!parsed || gs_physical_constant(later->name)) && mentions(entry, later->name))
            return gs_bad_entry(deck, entry, error, "it uses '%s' before that is defined",
                                later->name);
    return GS_OK;
}

/* Returns the name of a coordinate or a definition that the entry uses, or NULL. */
static const char *varying_name(const gs_deck *deck, const gs_entry *entry) {
    static const char *const in_field[] = {"x", "y", "z", "R", "phi", "vx", "vy", "vz"};
    const bool system = gs_deck_has(deck, GS_IN_SYSTEM);
    const char *const *names = system ? deck->variables : in_field;
    for (int j = 0; j < (system ? deck->nvariables : GS_COUNT(in_field)); j++)
        if (mentions(entry, names[j]) && !gs_deck_find(deck, GS_IN_CONSTANTS, names[j]))
            return names[j];
    GS_EACH_ENTRY (definition, deck, GS_IN_DEFINITIONS)
        if (mentions(entry, definition->name))
            return definition->name;
    return NULL;
}

static gs_status read_constant(gs_deck *deck, const gs_entry *entry, gs_error *error) {
    if (gs_formula_check_name(entry->name, error) != GS_OK)
        return gs_bad_entry(deck, entry, error, "%s", error->message);
    const gs_scope scope = gs_deck_scope(deck);
    gs_constant *constant = &deck->constants[deck->nconstants++];
    constant->name = entry->name;
    const gs_status status =
        gs_parse_number(entry->value, &scope, &constant->value, &constant->units, error);
    const char *varying = status == GS_BAD_INPUT ? varying_name(deck, entry) : NULL;
    if (varying)
        return gs_bad_entry(deck, entry, error,
                            "a constant is one number, so it cannot use '%s'; a formula that "
                            "does belongs under [definitions]",
                            varying);
    GS_TRY(check_order(deck, entry, status == GS_OK, error));
    if (status == GS_OK && constant->units.doubt)
        gs_entry_warn(deck, entry, "%s", constant->units.doubt);
    if (status == GS_OK && constant->units.used) /* the formulas that use it need its units */
        gs_entry_keep_typed(deck, entry);
    constant->units.doubt = NULL; /* said once, not by each key that uses it */
    return gs_entry_blame(deck, entry, status, error);
}

/* Definitions */

static gs_status check_free(const gs_entry *entry, const char *const *names, int count,
                            const char *kind, gs_error *error) {
    for (int j = 0; j < count; j++)
        if (strcmp(entry->name, names[j]) == 0)
            return gs_bad_input(error, "'%s' is already %s; choose another name", entry->name,
                                kind);
    return GS_OK;
}

static gs_status add_definition(gs_deck *deck, const gs_entry *entry, gs_error *error) {
    if (deck->ndefinitions == GS_DECK_MAX_DEFINITIONS)
        return gs_bad_input(error, "a deck holds at most %d definitions", GS_DECK_MAX_DEFINITIONS);
    GS_TRY(gs_formula_check_name(entry->name, error));
    if (gs_deck_find(deck, GS_IN_CONSTANTS, entry->name))
        return gs_bad_input(error, "'%s' is already a constant; choose another name", entry->name);
    GS_TRY(gs_deck_has(deck, GS_IN_SYSTEM)
               ? check_free(entry, deck->variables, deck->nvariables, "a variable", error)
               : check_free(entry, (const char *[]){"x", "y", "z"}, 3, "a coordinate", error));
    GS_TRY(check_free(entry, (const char *[]){"t"}, 1, "the time", error));
    deck->definitions[deck->ndefinitions++] = (gs_named_formula){entry->name, entry->value};
    return GS_OK;
}

gs_status gs_deck_names(gs_deck *deck, gs_error *error) {
    GS_EACH_ENTRY (entry, deck, GS_IN_CONSTANTS)
        GS_TRY(read_constant(deck, entry, error));
    GS_EACH_ENTRY (entry, deck, GS_IN_DEFINITIONS)
        GS_TRY(gs_entry_blame(deck, entry, add_definition(deck, entry, error), error));
    const gs_scope scope = gs_deck_scope(deck);
    int index = 0;
    GS_EACH_ENTRY (entry, deck, GS_IN_DEFINITIONS)
        GS_TRY(gs_entry_blame(deck, entry, gs_definition_check(&scope, index++, error), error));
    return GS_OK;
}

gs_status gs_definitions_check_coordinates(const gs_deck *deck, const gs_model *model,
                                           gs_error *error) {
    GS_EACH_ENTRY (entry, deck, GS_IN_DEFINITIONS)
        GS_TRY(gs_entry_blame(
            deck, entry,
            check_free(entry, model->names, gs_coordinate_count(model), "a coordinate", error),
            error));
    return GS_OK;
}
