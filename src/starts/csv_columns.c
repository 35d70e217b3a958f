#include "starts/csv_columns.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "input/deck/unit_checks.h"
#include "input/text/unit.h"

int gs_start_columns_known(const gs_model *model, const char *names[GS_MAX_COLUMN_NAMES]) {
    int count = 0;
    names[count++] = "id";
    names[count++] = "weight";
    for (int q = 0; model->field ? gs_quantities[q].name != NULL : q < model->nvariables; q++)
        if (!model->field || gs_quantity_is_of_field(model, q))
            names[count++] = model->field ? gs_quantities[q].name : model->names[q];
    return count;
}

/* Names */

static bool is_variable(const gs_model *model, const char *name) {
    for (int j = 0; !model->field && j < model->nvariables; j++)
        if (strcmp(name, model->names[j]) == 0)
            return true;
    return false;
}

/* Suggests "energy [eV]" for a name such as "energy_eV" or "phi/deg", where the nearest known name
 * would drop the unit. */
static bool suggest_unit(const gs_model *model, const char *name, gs_error *error) {
    const char *known[GS_MAX_COLUMN_NAMES];
    for (int k = gs_start_columns_known(model, known) - 1; k >= 0; k--) {
        const size_t length = strlen(known[k]);
        if (strncasecmp(name, known[k], length) != 0 || !name[length] ||
            !strchr("_/ ", name[length]))
            continue;
        const char *unit = name + length + strspn(name + length, "_/ ");
        if (gs_is_column_unit(unit, true)) {
            const bool angle = model->field && strcmp(known[k], "pitch") == 0;
            gs_error_set(error, -1, "unknown name '%.60s'; did you mean '%s [%.40s]'?", name,
                         angle ? "pitch_angle" : known[k], unit);
            return true;
        }
    }
    return false;
}

/* Whether two names differ in more than underscores, case and doubled letters. */
static bool differ(const char *typed, const char *name) {
    for (char previous = 0; *typed; previous = *typed++) {
        if (tolower((unsigned char)*typed) == tolower((unsigned char)*name))
            name++;
        else if (*typed != '_' && *typed != previous)
            return true;
    }
    return *name != '\0';
}

/* In a short name, one letter makes another quantity: psi is not phi, and px is not vx. An extra
 * ending may be a unit. Neither is taken for a typing error. */
static bool is_typo(const gs_model *model, const char *typed, const char *nearest) {
    const size_t length = strlen(nearest);
    if (strncasecmp(typed, nearest, length) == 0)
        return !typed[length] || strcmp(typed + length, "s") == 0;
    return length > 4 || !model->field;
}

static void suggest_name(const gs_model *model, const char *name, gs_error *error) {
    const char *known[GS_MAX_COLUMN_NAMES], *meant = NULL;
    const int count = gs_start_columns_known(model, known);
    const char *nearest = gs_nearest_name(name, known, count);
    for (int k = 0; k < count; k++) {
        const bool typo = known[k] == nearest && is_typo(model, name, nearest);
        meant = typo || !differ(name, known[k]) ? known[k] : meant;
    }
    gs_error_set(error, -1, "unknown name '%.60s'", name);
    if (model->field && gs_quantity_advice(name)) {
        gs_error_append(error, "; %s.", gs_quantity_advice(name));
    } else if (meant) {
        gs_error_append(error, "; did you mean '%s'?", meant);
    } else {
        gs_error_list(error, known, count);
        gs_error_append(error, ".");
    }
}

/* Lists all the unknown names, since another code's table may have many. */
static gs_status check_names(const gs_csv *csv, const gs_model *model, gs_error *error) {
    gs_text unknown = {0};
    for (int j = 0; j < gs_csv_columns(csv); j++) {
        const gs_label *label = gs_csv_label(csv, j);
        if (label->known)
            continue;
        if (!unknown.length && !suggest_unit(model, label->name, error))
            suggest_name(model, label->name, error);
        gs_text_add(&unknown, "%s%.60s", unknown.length ? ", " : "", label->name);
    }
    if (!unknown.length && !unknown.failed)
        return GS_OK;
    gs_error_set(error, -1, "%s To leave columns out, add them to particles.ignore: %s",
                 error->message, gs_text_string(&unknown));
    gs_text_free(&unknown);
    return GS_BAD_INPUT;
}

static gs_status plan_names(gs_start_columns *c, gs_start *start, const gs_csv *csv,
                            const gs_config *config, gs_error *error) {
    const char *names[GS_CSV_MAX_COLUMNS];
    int count = 0;
    GS_TRY(check_names(csv, config->stepped, error));
    for (int j = 0; j < c->ncolumns; j++) {
        const char *name = gs_csv_label(csv, j)->name;
        int *special = is_variable(config->stepped, name) ? NULL
                       : strcasecmp(name, "id") == 0      ? &c->id
                       : strcasecmp(name, "weight") == 0  ? &c->weight
                                                          : NULL;
        c->given[j] = special ? -1 : count;
        if (special && *special >= 0)
            return gs_bad_input(error, "%s is given twice", name);
        if (special)
            *special = j;
        else
            names[count++] = name;
    }
    if (count == 0)
        return gs_bad_input(error, "the header names no coordinate");
    return gs_start_plan(start, config->stepped, GS_FROM_TABLE, names, count, config->seed, error);
}

/* Units */

static gs_measure measure_of(const gs_start_columns *c, const gs_start *start, int column) {
    if (c->given[column] < 0)
        return GS_PURE_NUMBER;
    return start->model->field ? gs_quantities[start->quantity[c->given[column]]].measure
                               : GS_UNCHECKED;
}

static gs_status check_unit(double size, const gs_units *units, gs_measure measure,
                            const gs_config *config, gs_error *error) {
    const bool pure = measure == GS_PURE_NUMBER || measure == GS_ANGLE;
    if (gs_units_check(units, measure, error) != GS_FITS)
        return GS_BAD_INPUT;
    if (!units->used && !pure && gs_units_are_si(config->stepped))
        return gs_bad_input(error,
                            "that is a pure number, but %s is needed, since the mass is in kg",
                            gs_measure_name(measure));
    const gs_verdict scale = gs_deck_check_scale(config->deck, size, units, measure, error);
    return scale == GS_UNSUITED ? GS_BAD_INPUT : GS_OK;
}

static gs_status read_unit(gs_start_columns *c, const gs_start *start, int column, const char *unit,
                           const gs_config *config, gs_error *error) {
    gs_units *units = &c->units[column];
    if (column == c->weight && !gs_is_column_unit(unit, false) && !strpbrk(unit, "023456789%"))
        return GS_OK; /* the user's own, such as markers/s */
    GS_TRY(gs_column_unit_read(unit, &c->size[column], units, error));
    if (column == c->weight && gs_units_are(units, GS_FREQUENCY))
        return GS_OK;
    const gs_status status =
        check_unit(c->size[column], units, measure_of(c, start, column), config, error);
    if (status != GS_OK && gs_units_are(units, GS_ANGLE) && c->given[column] >= 0 &&
        strcmp(gs_start_name(start, c->given[column]), "pitch") == 0)
        gs_error_set(error, -1, "pitch is v_parallel/v; an angle is given as pitch_angle");
    return status;
}

gs_status gs_start_columns_plan(gs_start_columns *c, gs_start *start, const gs_csv *csv,
                                const gs_config *config, gs_error *error) {
    *c = (gs_start_columns){.ncolumns = gs_csv_columns(csv), .id = -1, .weight = -1};
    GS_TRY(plan_names(c, start, csv, config, error));
    for (int j = 0; j < c->ncolumns; j++) {
        const gs_label *label = gs_csv_label(csv, j);
        c->size[j] = 1;
        if (label->unit && read_unit(c, start, j, label->unit, config, error) != GS_OK) {
            gs_error_prefix(error, "column %.60s [%.40s]: ", label->name, label->unit);
            return GS_BAD_INPUT;
        }
    }
    return GS_OK;
}

bool gs_start_columns_unit_trails(const gs_start_columns *c, const gs_start *start,
                                  const gs_csv *csv, int j) {
    return j > 0 && c->size[j] != 1 && start->model->field && !gs_csv_label(csv, j - 1)->unit &&
           measure_of(c, start, j) == measure_of(c, start, j - 1);
}

bool gs_start_columns_off_scale(const gs_start_columns *c, const gs_start *start,
                                const gs_config *config, int j, double largest, gs_error *why) {
    return start->model->field && gs_deck_check_scale(config->deck, largest, &c->units[j],
                                                      measure_of(c, start, j), why) != GS_FITS;
}
