#include "deck/equations.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "deck/meaning.h"
#include "deck/read.h"
#include "deck/value.h"
#include "fields/table.h"
#include "system/variables.h"
#include "text/textfile.h"

/* Fields */

/* What a field's file holds. */
typedef struct {
    char *text;
    gs_arrays arrays;
} contents;

/* FNV-1a */
static uint64_t add_to_checksum(uint64_t sum, const void *data, size_t size) {
    for (const unsigned char *byte = data; size > 0; size--)
        sum = (sum ^ *byte++) * UINT64_C(0x100000001b3);
    return sum;
}

static gs_status read_file(const gs_field_type *type, const gs_parameter *parameter,
                           const gs_readers *read, gs_value *value, contents *file,
                           gs_error *error) {
    GS_TRY(parameter->kind == GS_FILE
               ? read->text(value->text, &file->text, error)
               : read->arrays(value->text, type->arrays, &file->arrays, error));
    value->whole = add_to_checksum(UINT64_C(0xcbf29ce484222325), file->text,
                                   file->text ? strlen(file->text) : 0);
    for (const gs_array *array = file->arrays.list; array && array->name; array++)
        value->whole = add_to_checksum(value->whole, array->values,
                                       gs_array_count(array) * sizeof *array->values);
    return GS_OK;
}

static gs_status read_parameter(gs_deck *deck, const gs_field_type *type,
                                const gs_parameter *parameter, const gs_readers *read,
                                gs_value *value, contents *file, gs_error *error) {
    const gs_entry *entry = gs_deck_find(deck, GS_IN_FIELD, parameter->name);
    *value = (gs_value){.entry = entry, .number = parameter->fallback};
    value->settled = entry || (parameter->kind == GS_NUMBER && !isnan(parameter->fallback));
    if (!entry && parameter->required)
        return gs_bad_key(deck, GS_IN_FIELD, parameter->name, error,
                          "it is missing; model = %s needs it (%s)",
                          deck->values[GS_KEY_MODEL].text, parameter->help);
    if (!entry)
        return GS_OK;
    value->text = entry->value;
    gs_status status = GS_OK;
    if (parameter->kind == GS_NUMBER) {
        const gs_scope scope = gs_deck_scope(deck);
        status = gs_parse_number(entry->value, &scope, &value->number, &value->units, error);
        if (status == GS_OK)
            return gs_meaning_of_number(deck, value, parameter->measure, error);
    } else if (gs_is_file(parameter)) {
        GS_TRY(gs_entry_path(deck, entry, &deck->field_files[value - deck->field_values], error));
        value->text = deck->field_files[value - deck->field_values];
        status = read_file(type, parameter, read, value, file, error);
    }
    return gs_entry_blame(deck, entry, status, error);
}

static gs_status blame_field(const gs_deck *deck, const gs_field_type *type, gs_status status,
                             gs_error *error) {
    if (status == GS_OK)
        return status;
    if (error->item < 0 || error->item >= GS_MAX_PARAMETERS) {
        error->column = 0;
        return gs_deck_blame(deck, GS_IN_FIELD, "model", status, error);
    }
    const gs_parameter *parameter = &type->parameters[error->item];
    const gs_value *value = &deck->field_values[error->item];
    if (gs_is_file(parameter) && value->text) {
        error->column = 0;
        if (error->line > 0)
            gs_error_prefix(error, "%s:%d: ", value->text, error->line);
        else
            gs_error_prefix(error, "%s: ", value->text);
    }
    return gs_deck_blame(deck, GS_IN_FIELD, parameter->name, status, error);
}

static gs_status find_field_type(gs_deck *deck, const gs_field_type **type, gs_error *error) {
    GS_TRY(gs_key_read(deck, GS_KEY_MODEL, error));
    gs_value *model = &deck->values[GS_KEY_MODEL];
    if (!model->settled) {
        GS_EACH_ENTRY (entry, deck, GS_IN_FIELD)
            if (gs_nearest_name(entry->name, &gs_keys[GS_KEY_MODEL].name, 1))
                return gs_bad_entry(deck, entry, error, "unknown key; did you mean 'model'?");
        return gs_bad_key(deck, GS_IN_FIELD, "model", error,
                          "it is missing; a deck needs a [field] with a model, or a [system]");
    }
    const gs_status status = gs_field_type_find(model->text, type, error);
    if (status == GS_OK)
        model->text = (*type)->name;
    return gs_entry_blame(deck, model->entry, status, error);
}

gs_status gs_deck_field(gs_deck *deck, const gs_readers *read, const gs_field_type **type,
                        gs_field **field, gs_error *error) {
    GS_TRY(find_field_type(deck, type, error));
    const gs_parameter *parameters = (*type)->parameters;
    const char *names[GS_MAX_PARAMETERS];
    int count = 0;
    for (; count < GS_MAX_PARAMETERS && parameters[count].name; count++)
        names[count] = parameters[count].name;
    GS_TRY(gs_keys_check(deck, GS_IN_FIELD, names, count, error));
    GS_TRY(gs_deck_check_conflicts(deck, GS_IN_FIELD, error));

    gs_argument arguments[GS_MAX_PARAMETERS] = {0};
    contents files[GS_MAX_PARAMETERS] = {0};
    gs_status status = GS_OK;
    for (int i = 0; i < count && status == GS_OK; i++) {
        gs_value *value = &deck->field_values[i];
        status = read_parameter(deck, *type, &parameters[i], read, value, &files[i], error);
        arguments[i] = (gs_argument){.given = value->entry != NULL,
                                     .number = value->number,
                                     .text = files[i].text ? files[i].text : value->text,
                                     .arrays = files[i].arrays.list};
    }
    if (status == GS_OK) {
        const gs_scope scope = gs_deck_scope(deck);
        status = blame_field(deck, *type, (*type)->create(arguments, &scope, field, error), error);
    }
    for (int i = 0; i < count; i++) {
        free(files[i].text);
        gs_arrays_free(&files[i].arrays);
    }
    return status;
}

/* General systems */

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
