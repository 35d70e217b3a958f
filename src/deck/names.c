#include "deck/names.h"

#include <string.h>

#include "deck/value.h"
#include "formula/words.h"

/* What varies along a path. A field's formulas know the first three, and R and phi. */
static const char *const in_field[] = {"x", "y",  "z",   "t",      "vx",    "vy", "vz",
                                       "u", "mu", "rho", "energy", "pitch", "B",  "turns"};
#define NPOSITIONS 3

/* The deck's names, and the variables of a stop condition, which knows the most. */
typedef struct {
    gs_scope scope;
    const char *variables[GS_MAX_VARIABLES + 2];
    int nreserved; /* the first variables, which the equations know too */
} widest_scope;

static bool is_users(const gs_deck *deck, const char *name) {
    return gs_deck_find(deck, GS_IN_CONSTANTS, name) || gs_deck_find(deck, GS_IN_DEFINITIONS, name);
}

static void offer(const gs_deck *deck, const char *name, widest_scope *w) {
    if (!is_users(deck, name))
        w->variables[w->scope.nvariables++] = name;
}

static void widen(const gs_deck *deck, widest_scope *w) {
    const bool system = gs_deck_has(deck, GS_IN_SYSTEM);
    *w = (widest_scope){.scope = gs_deck_scope(deck),
                        .nreserved = system ? deck->nvariables : NPOSITIONS};
    w->scope.variables = w->variables;
    w->scope.cylindrical = !system;
    bool has_t = false;
    for (int j = 0; j < w->nreserved; j++) {
        w->variables[w->scope.nvariables++] = system ? deck->variables[j] : in_field[j];
        has_t |= strcmp(w->variables[j], "t") == 0;
    }
    if (system && !has_t)
        offer(deck, "t", w);
    for (int j = NPOSITIONS; !system && j < GS_COUNT(in_field); j++)
        offer(deck, in_field[j], w);
}

static bool mentions(const gs_entry *entry, const char *name) {
    return gs_formula_mentions(entry->value, NULL, name);
}

/* A name that is defined further down is no error of syntax if it also has a built-in meaning, but
 * would then mean two things in one deck. A unit such as T keeps its meaning after a number. */
static gs_status check_order(const gs_deck *deck, const gs_entry *entry, bool parsed,
                             gs_error *error) {
    for (const gs_entry *later = entry; later; later = gs_deck_next(deck, later->section, later)) {
        const char *name = later->name;
        const bool built_in =
            gs_physical_constant(name) || strcmp(name, "R") == 0 || strcmp(name, "phi") == 0;
        if ((!parsed || built_in) && mentions(entry, name))
            return gs_bad_entry(deck, entry, error, "it uses '%s' before that is defined", name);
    }
    return GS_OK;
}

/* Constants */

/* A coordinate or a definition that the entry uses, or NULL. */
static const char *varying_name(const gs_deck *deck, const gs_entry *entry) {
    widest_scope w;
    widen(deck, &w);
    for (int j = 0; j < w.nreserved; j++)
        if (mentions(entry, w.variables[j]) && !is_users(deck, w.variables[j]))
            return w.variables[j];
    static const char *const others[] = {"R", "phi", "t", "vx", "vy", "vz"};
    for (int j = 0; w.scope.cylindrical && j < GS_COUNT(others); j++)
        if (mentions(entry, others[j]) && !is_users(deck, others[j]))
            return others[j];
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
                            "a constant is one number, so it cannot use '%s'; a formula of the "
                            "coordinates belongs under [definitions]",
                            varying);
    GS_TRY(check_order(deck, entry, status == GS_OK, error));
    if (status == GS_OK && constant->units.doubt)
        gs_entry_warn(deck, entry, "%s", constant->units.doubt);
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

static gs_status check_name(const gs_deck *deck, const gs_entry *entry, const widest_scope *w,
                            gs_error *error) {
    if (deck->ndefinitions == GS_DECK_MAX_DEFINITIONS)
        return gs_bad_input(error, "a deck holds at most %d definitions", GS_DECK_MAX_DEFINITIONS);
    GS_TRY(gs_formula_check_name(entry->name, error));
    if (gs_deck_find(deck, GS_IN_CONSTANTS, entry->name))
        return gs_bad_input(error, "'%s' is already a constant; choose another name", entry->name);
    GS_TRY(check_free(entry, w->variables, w->nreserved,
                      w->scope.cylindrical ? "a coordinate" : "a variable", error));
    return check_free(entry, (const char *[]){"t"}, 1, "the time", error);
}

static gs_status read_definition(gs_deck *deck, const gs_entry *entry, widest_scope *w,
                                 gs_error *error) {
    GS_TRY(gs_entry_blame(deck, entry, check_name(deck, entry, w, error), error));
    gs_units units;
    w->scope.ndefinitions = deck->ndefinitions;
    const gs_status status = gs_formula_units(entry->value, &w->scope, &units, error);
    GS_TRY(check_order(deck, entry, status == GS_OK, error));
    deck->definitions[deck->ndefinitions++] = (gs_named_formula){entry->name, entry->value};
    return gs_entry_blame(deck, entry, status, error);
}

gs_status gs_deck_names(gs_deck *deck, gs_error *error) {
    GS_EACH_ENTRY (entry, deck, GS_IN_CONSTANTS)
        GS_TRY(read_constant(deck, entry, error));
    if (gs_deck_has(deck, GS_IN_SYSTEM) && !deck->nvariables)
        return GS_OK; /* the system is refused for that, which is the better message */
    widest_scope w;
    widen(deck, &w);
    GS_EACH_ENTRY (entry, deck, GS_IN_DEFINITIONS)
        GS_TRY(read_definition(deck, entry, &w, error));
    return GS_OK;
}

gs_status gs_definitions_check_coordinates(const gs_deck *deck, const gs_model *model,
                                           gs_error *error) {
    GS_EACH_ENTRY (entry, deck, GS_IN_DEFINITIONS)
        GS_TRY(gs_entry_blame(
            deck, entry, check_free(entry, model->names, model->nvariables, "a coordinate", error),
            error));
    return GS_OK;
}

gs_status gs_definitions_check_use(const gs_deck *deck, const gs_entry *user, gs_error *error) {
    widest_scope w;
    widen(deck, &w);
    for (int j = w.nreserved; j < w.scope.nvariables; j++) {
        const char *name = w.variables[j];
        if (!gs_formula_mentions(user->value, &w.scope, name))
            continue;
        GS_EACH_ENTRY (entry, deck, GS_IN_DEFINITIONS)
            if (mentions(entry, name) && gs_formula_mentions(user->value, &w.scope, entry->name))
                return gs_bad_entry(deck, entry, error,
                                    "it uses '%s', which only a stop condition knows, but %s.%s "
                                    "needs this definition",
                                    name, gs_section_names[user->section], user->name);
    }
    return GS_OK;
}
