#include "input/deck/read.h"

#include <string.h>

#include "core/team.h"
#include "input/deck/unit_checks.h"

/* Returns advice for a key that other codes have, or else NULL. */
static const char *advice(const gs_deck *deck, const gs_entry *entry) {
    if (entry->section != GS_IN_PARTICLES || gs_deck_has(deck, GS_IN_SYSTEM))
        return NULL;
    return strcasecmp(entry->name, "relativity") == 0 ? "did you mean 'relativistic'?"
           : strcmp(entry->name, "c") == 0            ? "did you mean 'speed_of_light'?"
                                                      : gs_quantity_advice(entry->name);
}

/* `names` are the keys that the section does take. */
static void explain_unknown(const gs_deck *deck, const gs_entry *entry, const char *const *names,
                            int count, gs_error *error) {
    const int home = gs_key_home(entry->name);
    if (gs_key_find(entry->section, entry->name) >= 0) {
        gs_error_set(error, -1, "it does not apply to a [system]");
    } else if (gs_holds_field(entry->section) && gs_any_field_takes(entry->name)) {
        const char *model = deck->fields[entry->section - GS_IN_FIELD].type->name;
        gs_error_set(error, -1, "it does not apply to model = %s, which takes %s", model,
                     count > 1 ? "" : "no other key");
        gs_error_join(error, names + 1, count - 1);
        if (strcmp(model, "formula") == 0 && strchr("Ee", entry->name[0]))
            gs_error_append(error, ". E is -grad potential - dA/dt");
    } else if (advice(deck, entry)) {
        gs_error_set(error, -1, "unknown key; %s", advice(deck, entry));
    } else if (home >= 0 && home != (int)entry->section && strlen(entry->name) > 1) {
        gs_error_set(error, -1, "this key belongs in [%s]", gs_section_names[home]);
    } else {
        gs_error_set(error, -1, "unknown key");
        gs_error_suggest(error, entry->name, names, count);
    }
}

gs_status gs_keys_check(const gs_deck *deck, gs_section section, const char *const *others,
                        int nothers, gs_error *error) {
    const char *names[GS_NKEYS + GS_MAX_QUANTITIES];
    int count = 0;
    for (int id = 0; id < GS_NKEYS; id++)
        if (gs_keys[id].section == section && gs_deck_takes(deck, id))
            names[count++] = gs_keys[id].name;
    for (int i = 0; i < nothers; i++)
        names[count++] = others[i];

    GS_EACH_ENTRY (entry, deck, section) {
        bool known = section == GS_IN_SYSTEM && entry->name[0] == '{';
        for (int i = 0; i < count && !known; i++)
            known = gs_deck_find(deck, section, names[i]) == entry;
        if (!known) {
            explain_unknown(deck, entry, names, count, error);
            return gs_entry_blame(deck, entry, GS_BAD_INPUT, error);
        }
    }
    return GS_OK;
}

static gs_status parse(const gs_key *key, const char *text, const gs_scope *scope, gs_value *value,
                       gs_error *error) {
    value->text = text;
    switch (key->kind) {
    case GS_AS_NUMBER:
        return gs_parse_number(text, scope, &value->number, &value->units, error);
    case GS_AS_WHOLE:
    case GS_AS_SEED:
        GS_TRY(gs_parse_whole(text, scope, key->kind == GS_AS_SEED ? UINT64_MAX : GS_MAX_WHOLE,
                              &value->whole, &value->units, error));
        value->number = (double)value->whole;
        return GS_OK;
    case GS_AS_DURATION:
        return gs_parse_duration(text, scope, &value->number, error);
    case GS_AS_FLAG:
        return gs_parse_flag(text, &value->whole, error);
    case GS_AS_CHOICE:
        return gs_parse_choice(text, key->choices, &value->whole, error);
    default:
        return GS_OK;
    }
}

gs_status gs_key_read(gs_deck *deck, gs_key_id id, gs_error *error) {
    const gs_key *key = &gs_keys[id];
    const gs_entry *entry = gs_deck_find(deck, key->section, key->name);
    if (!gs_deck_takes(deck, id) || !(entry || key->fallback))
        return GS_OK;
    gs_value *value = &deck->values[id];
    *value = (gs_value){.settled = true, .entry = entry};
    const gs_scope scope = gs_deck_scope(deck);
    gs_status status = parse(key, entry ? entry->value : key->fallback, &scope, value, error);
    if (status == GS_OK && key->sign == GS_POSITIVE && !(value->number > 0))
        status = gs_bad_input(error, "it must be positive, not %g", value->number);
    if (status == GS_OK && key->sign == GS_NOT_ZERO && value->number == 0)
        status = gs_bad_input(error, "it must not be zero");
    GS_TRY(gs_deck_blame(deck, key->section, key->name, status, error));
    const gs_measure measure = key->kind != GS_AS_NUMBER ? GS_PURE_NUMBER
                               : key->measure == GS_TIME && gs_deck_follows_lines(deck)
                                   ? GS_DISTANCE
                                   : key->measure;
    return gs_deck_check_number(deck, value, measure, error);
}

gs_status gs_keys_read(gs_deck *deck, gs_key_id first, gs_key_id last, gs_error *error) {
    for (gs_key_id id = first; id <= last; id++)
        GS_TRY(gs_key_read(deck, id, error));
    return GS_OK;
}

gs_status gs_entry_path(const gs_deck *deck, const gs_entry *entry, char **path, gs_error *error) {
    const char *source = entry->line > 0 ? deck->path : "";
    return gs_entry_blame(deck, entry, gs_parse_path(entry->value, source, path, error), error);
}

/* The checksum is the 64-bit FNV-1a hash. */
static uint64_t add_to_checksum(uint64_t sum, const void *data, size_t size) {
    for (const unsigned char *byte = data; size > 0; size--)
        sum = (sum ^ *byte++) * UINT64_C(0x100000001b3);
    return sum;
}

uint64_t gs_content_checksum(const char *text, const gs_array *arrays) {
    uint64_t sum = add_to_checksum(UINT64_C(0xcbf29ce484222325), text, text ? strlen(text) : 0);
    for (const gs_array *array = arrays; array && array->name; array++)
        sum = add_to_checksum(sum, array->values, gs_array_count(array) * sizeof *array->values);
    return sum;
}

gs_status gs_key_read_table(gs_deck *deck, gs_key_id id, const gs_table_kind *kind, char **path,
                            gs_arrays *table, gs_error *error) {
    gs_value *file = &deck->values[id];
    GS_TRY(gs_entry_path(deck, file->entry, path, error));
    file->text = *path;
    const gs_status status =
        GS_LEAD(gs_columns_read(file->text, kind, table, &deck->warnings, error), error);
    error->column = 0;
    GS_TRY(gs_entry_blame(deck, file->entry, status, error));
    GS_TRY(gs_arrays_share(table, error));
    for (const gs_array *column = table->list + 1; column->name; column++)
        file->whole += gs_content_checksum(column->name, (gs_array[2]){*column});
    return GS_OK;
}
