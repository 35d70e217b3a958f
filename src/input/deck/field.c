/* [field], with its [perturbation] or its [outside]. */
#include <math.h>
#include <stdlib.h>

#include "input/deck/sections.h"
#include "input/deck/unit_checks.h"
#include "input/deck/value.h"
#include "input/files.h"
#include "physics/fields/stellarator/outside.h"
#include "physics/fields/sum.h"
#include "physics/fields/table.h"

/* What a file holds. */
typedef struct {
    char *text;
    gs_arrays arrays;
} contents;

/* One of the sections that hold a field. */
typedef struct {
    gs_deck *deck;
    gs_section section;
    gs_field_keys *keys;
} part;

/* Fields */

static const gs_array *arrays_of(const part *p, const contents *file) {
    return p->deck->arrays ? p->deck->arrays : file->arrays.list;
}

static gs_status read_file(const part *p, int i, contents *file, gs_error *error) {
    gs_value *value = &p->keys->values[i];
    const gs_field_type *type = p->keys->type;
    const bool continued = type->continued_arrays && gs_deck_has(p->deck, GS_IN_OUTSIDE);
    const char *const *names = continued ? type->continued_arrays : type->arrays;
    value->text = p->keys->files[i];
    if (type->parameters[i].kind == GS_FILE)
        GS_TRY(gs_read_text(value->text, &file->text, error));
    else if (!p->deck->arrays)
        GS_TRY(gs_read_arrays(value->text, names, &file->arrays, error));
    value->whole = gs_content_checksum(file->text, arrays_of(p, file));
    return GS_OK;
}

static gs_status read_parameter(const part *p, int i, contents *file, gs_error *error) {
    gs_deck *deck = p->deck;
    const gs_parameter *parameter = &p->keys->type->parameters[i];
    const gs_entry *entry = gs_deck_find(deck, p->section, parameter->name);
    const gs_scope scope = gs_deck_scope(deck);
    gs_value *value = &p->keys->values[i];
    *value = (gs_value){.entry = entry, .number = parameter->fallback};
    value->settled = entry || (parameter->kind == GS_NUMBER && !isnan(parameter->fallback));
    if (!entry && parameter->required)
        return gs_bad_key(deck, p->section, parameter->name, error,
                          "it is missing; model = %s needs it (%s)", p->keys->type->name,
                          parameter->help);
    if (!entry)
        return GS_OK;
    value->text = entry->value;
    gs_status status = GS_OK;
    if (parameter->kind == GS_NUMBER) {
        status = gs_parse_number(entry->value, &scope, &value->number, &value->units, error);
        if (status == GS_OK)
            return gs_deck_check_number(deck, value, parameter->measure, error);
    } else if (parameter->kind == GS_LIST) {
        status = gs_list_read(entry->value, &scope, parameter->measure, &p->keys->lists[i], error);
        if (status == GS_OK && p->keys->lists[i].scaled && p->keys->lists[i].bare)
            gs_entry_warn(deck, entry,
                          "only some of the numbers have a unit, so the others are "
                          "taken in SI; give each its own");
    } else if (gs_is_file(parameter)) {
        GS_TRY(gs_entry_path(deck, entry, &p->keys->files[i], error));
        status = read_file(p, i, file, error);
        if (parameter->kind == GS_FILE)
            gs_suggest_import(value->text, status, error);
    }
    return gs_entry_blame(deck, entry, status, error);
}

static gs_status blame_field(const part *p, gs_status status, gs_error *error) {
    if (status == GS_OK)
        return status;
    if (error->item < 0 || error->item >= GS_MAX_PARAMETERS) {
        error->column = 0;
        return gs_deck_blame(p->deck, p->section, "model", status, error);
    }
    const gs_parameter *parameter = &p->keys->type->parameters[error->item];
    const gs_value *value = &p->keys->values[error->item];
    if (gs_is_file(parameter) && value->text) {
        error->column = 0;
        if (error->line > 0)
            gs_error_prefix(error, "%s:%d: ", value->text, error->line);
        else
            gs_error_prefix(error, "%s: ", value->text);
        if (parameter->kind == GS_FILE)
            gs_suggest_import(value->text, status, error);
    }
    return gs_deck_blame(p->deck, p->section, parameter->name, status, error);
}

static int count_parameters(const gs_field_type *type) {
    int count = 0;
    while (count < GS_MAX_PARAMETERS && type->parameters[count].name)
        count++;
    return count;
}

/* Finds the model, and refuses the keys that are not its own. */
static gs_status find_type(const part *p, gs_key_id id, const char *if_missing, gs_error *error) {
    gs_deck *deck = p->deck;
    GS_TRY(gs_key_read(deck, id, error));
    gs_value *model = &deck->values[id];
    if (!model->settled) {
        GS_EACH_ENTRY (entry, deck, p->section)
            if (gs_nearest_name(entry->name, &gs_keys[id].name, 1))
                return gs_bad_entry(deck, entry, error, "unknown key; did you mean 'model'?");
        return gs_bad_key(deck, p->section, "model", error, "it is missing; %s", if_missing);
    }
    const gs_field_type *type;
    GS_TRY(
        gs_entry_blame(deck, model->entry, gs_field_type_find(model->text, &type, error), error));
    model->text = type->name;
    p->keys->type = type;
    if ((p->section == GS_IN_PERTURBATION && !type->perturbs) ||
        (p->section == GS_IN_OUTSIDE && !type->tabulated))
        return gs_bad_entry(deck, model->entry, error, "%s", if_missing);
    const char *names[GS_MAX_PARAMETERS];
    for (int i = 0; i < count_parameters(type); i++)
        names[i] = type->parameters[i].name;
    GS_TRY(gs_keys_check(deck, p->section, names, count_parameters(type), error));
    return gs_deck_check_conflicts(deck, p->section, error);
}

static gs_status create_field(const part *p, const gs_field_context *context, gs_field **field,
                              gs_error *error) {
    const int count = count_parameters(p->keys->type);
    gs_argument arguments[GS_MAX_PARAMETERS] = {0};
    contents files[GS_MAX_PARAMETERS] = {0};
    gs_status status = GS_OK;
    for (int i = 0; i < count && status == GS_OK; i++) {
        const gs_value *value = &p->keys->values[i];
        status = read_parameter(p, i, &files[i], error);
        arguments[i] = (gs_argument){.given = value->entry != NULL,
                                     .number = value->number,
                                     .text = files[i].text ? files[i].text : value->text,
                                     .arrays = arrays_of(p, &files[i]),
                                     .list = p->keys->lists[i].values ? &p->keys->lists[i] : NULL};
    }
    if (status == GS_OK)
        status = blame_field(p, p->keys->type->create(arguments, context, field, error), error);
    for (int i = 0; i < count; i++) {
        free(files[i].text);
        gs_arrays_free(&files[i].arrays);
    }
    return status;
}

/* The perturbation */

static gs_status check_perturbation(const part *p, const gs_field_type *base, gs_error *error) {
    gs_deck *deck = p->deck;
    if (!base->toroidal || base->flux_coordinates)
        return gs_bad_key(deck, p->section, NULL, error,
                          "it is added to a tokamak, of model = solovev or geqdsk, and not to %s",
                          base->name);
    GS_TRY(
        find_type(p, GS_KEY_PERTURBATION, "a perturbation is coils, a grid or a formula", error));
    GS_TRY(gs_key_read(deck, GS_KEY_SCALE, error));
    GS_TRY(gs_key_read(deck, GS_KEY_MEAN, error));
    gs_value *mean = &deck->values[GS_KEY_MEAN];
    mean->settled = p->keys->type->tabulated;
    if (!mean->settled && mean->entry && mean->whole == 0)
        return gs_bad_entry(deck, mean->entry, error, "a formula is added whole, with its mean");
    GS_EACH_ENTRY (entry, deck, GS_IN_PERTURBATION)
        if (!mean->settled)
            GS_TRY(gs_deck_check_seconds(deck, entry, entry->value, GS_DOUBTFUL, error));
    return GS_OK;
}

gs_status gs_deck_perturbation(gs_deck *deck, const gs_wall *wall, gs_field **field,
                               gs_error *error) {
    const gs_value *values = deck->values;
    if (!gs_deck_has(deck, GS_IN_PERTURBATION))
        return GS_OK;
    gs_field *tokamak = *field, *perturbation;
    const gs_field_context context = {gs_deck_scope(deck), wall, tokamak,
                                      values[GS_KEY_MEAN].settled && values[GS_KEY_MEAN].whole == 0,
                                      NULL};
    GS_TRY(create_field(&(part){deck, GS_IN_PERTURBATION, &deck->fields[1]}, &context,
                        &perturbation, error));
    *field = NULL;
    return gs_field_perturb(tokamak, perturbation, values[GS_KEY_SCALE].number, field, error);
}

/* The outside of a stellarator */

static gs_status check_outside(const part *p, const gs_field_type *base, gs_error *error) {
    if (!base->flux_coordinates)
        return gs_bad_key(p->deck, p->section, NULL, error,
                          "it continues model = vmec beyond its edge, and not %s", base->name);
    GS_TRY(find_type(p, GS_KEY_OUTSIDE, "the field outside is that of coils or of a grid", error));
    return gs_key_read(p->deck, GS_KEY_PLASMA_CURRENT, error);
}

/* The wall and the coils are rescaled with the equilibrium, so that is made first. */
static gs_status build_stellarator(const part *base, const part *outside, gs_wall_reading *w,
                                   gs_field **field, gs_error *error) {
    gs_deck *deck = base->deck;
    gs_field_context context = {.names = gs_deck_scope(deck)};
    gs_field *coils;
    if (!outside->keys->type && gs_deck_has(deck, GS_IN_WALL))
        return gs_bad_key(deck, GS_IN_WALL, gs_deck_find(deck, GS_IN_WALL, "file") ? "file" : NULL,
                          error,
                          "model = %s has no field beyond s = 1, so nothing reaches a wall; give "
                          "its coils in [outside]",
                          base->keys->type->name);
    GS_TRY(create_field(base, &context, field, error));
    if (!outside->keys->type)
        return GS_OK;
    context.machine = gs_stellarator_machine(*field);
    if (gs_deck_has(deck, GS_IN_WALL))
        GS_TRY(gs_deck_wall(deck, context.machine->length, w, error));
    context.wall = w->wall;
    GS_TRY(create_field(outside, &context, &coils, error));
    const bool current = deck->values[GS_KEY_PLASMA_CURRENT].whole;
    return gs_deck_blame(deck, GS_IN_OUTSIDE, "file",
                         gs_stellarator_continue(*field, coils, current, error), error);
}

/* The whole */

/* Elsewhere the wall is read first, since it sets the extent of a tabulated field's grid. */
static gs_status build(gs_deck *deck, gs_wall_reading *w, gs_field **field, gs_error *error) {
    const part base = {deck, GS_IN_FIELD, &deck->fields[0]};
    const part added = {deck, GS_IN_PERTURBATION, &deck->fields[1]};
    const part outside = {deck, GS_IN_OUTSIDE, &deck->fields[2]};
    GS_TRY(find_type(&base, GS_KEY_MODEL, "a deck needs a [field] with a model, or a [system]",
                     error));
    if (gs_deck_has(deck, GS_IN_PERTURBATION))
        GS_TRY(check_perturbation(&added, base.keys->type, error));
    if (gs_deck_has(deck, GS_IN_OUTSIDE))
        GS_TRY(check_outside(&outside, base.keys->type, error));
    if (base.keys->type->flux_coordinates)
        return build_stellarator(&base, &outside, w, field, error);
    if (gs_deck_has(deck, GS_IN_WALL))
        GS_TRY(gs_deck_wall(deck, 1, w, error));
    const gs_field_context context = {.names = gs_deck_scope(deck), .wall = w->wall};
    return create_field(&base, &context, field, error);
}

gs_status gs_deck_field(gs_deck *deck, const gs_field_type **type, gs_field **field, gs_wall **wall,
                        gs_error *error) {
    gs_wall_reading w = {0};
    const gs_status status = build(deck, &w, field, error);
    *type = deck->fields[0].type;
    *wall = w.wall;
    if (status == GS_OK) {
        gs_text_add(&(*field)->notes, "%s", gs_text_string(&w.notes));
        gs_text_add(&(*field)->warnings, "%s", gs_text_string(&w.warnings));
    }
    gs_text_free(&w.notes);
    gs_text_free(&w.warnings);
    return status;
}
