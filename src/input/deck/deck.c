#include "input/deck/deck.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/text/textfile.h"

/* "{p, q}" and "{p,q}" are the same key. */
static void close_up_bracket(char *name) {
    char *to = name;
    for (const char *from = name; *from; from++) {
        const char next = from[strspn(from, GS_BLANKS)];
        if (!isblank((unsigned char)*from) || !(strchr(",}", next) || strchr("{,", to[-1])))
            *to++ = *from;
    }
    *to = '\0';
}

gs_status gs_deck_add(gs_deck *deck, const gs_entry *entry, gs_error *error) {
    if (deck->nentries == GS_DECK_MAX_KEYS)
        return gs_bad_input(error, "a deck holds at most %d keys", GS_DECK_MAX_KEYS);
    gs_entry *copy = &deck->entries[deck->nentries++];
    *copy = *entry;
    copy->name = strdup(entry->name);
    copy->value = strdup(entry->value);
    if (!copy->name || !copy->value)
        return gs_no_memory(error);
    if (copy->name[0] == '{')
        close_up_bracket(copy->name);
    return GS_OK;
}

void gs_deck_destroy(gs_deck *deck) {
    if (!deck)
        return;
    for (int i = 0; i < deck->nentries; i++) {
        free(deck->entries[i].name);
        free(deck->entries[i].value);
    }
    free(deck->path);
    free(deck->values);
    free(deck->variable_list);
    gs_text_free(&deck->warnings);
    for (int part = 0; part < GS_COUNT(deck->fields); part++)
        for (int i = 0; i < GS_MAX_PARAMETERS; i++) {
            free(deck->fields[part].files[i]);
            free(deck->fields[part].lists[i].values);
        }
    free(deck->wall_file);
    free(deck->plasma_file);
    free(deck->beam_file);
    free(deck->wave_file);
    free(deck);
}

const gs_entry *gs_deck_next(const gs_deck *deck, gs_section section, const gs_entry *previous) {
    for (int i = previous ? (int)(previous - deck->entries) + 1 : 0; i < deck->nentries; i++)
        if (deck->entries[i].section == section)
            return &deck->entries[i];
    return NULL;
}

bool gs_deck_has(const gs_deck *deck, gs_section section) {
    return gs_deck_next(deck, section, NULL) != NULL;
}

static bool lists(const char *list, const char *name) {
    for (size_t length = 0; *list; list += length + (list[length] != '\0')) {
        length = strcspn(list, GS_BLANKS ",");
        if (length == strlen(name) && strncasecmp(list, name, length) == 0)
            return true;
    }
    return false;
}

bool gs_deck_takes(const gs_deck *deck, gs_key_id id) {
    const gs_key *key = &gs_keys[id];
    if (key->yields)
        GS_EACH_ENTRY (entry, deck, GS_IN_SYSTEM)
            if (strcasecmp(entry->name, "variables") == 0 && lists(entry->value, key->name))
                return false;
    return !key->needs_field || !gs_deck_has(deck, GS_IN_SYSTEM);
}

bool gs_deck_is_key(const gs_deck *deck, gs_section section, const char *name) {
    const int id = gs_key_find(section, name);
    return id >= 0 && gs_deck_takes(deck, id);
}

/* The user's own names keep their case. */
static bool keeps_case(const gs_deck *deck, gs_section section, const char *name) {
    if (section == GS_IN_PARTICLES)
        return gs_deck_has(deck, GS_IN_SYSTEM) && !gs_deck_is_key(deck, section, name);
    return section == GS_IN_CONSTANTS || section == GS_IN_DEFINITIONS ||
           section == GS_IN_INVARIANTS || section == GS_IN_HISTOGRAMS || name[0] == '{';
}

const gs_entry *gs_deck_find(const gs_deck *deck, gs_section section, const char *name) {
    const bool exact = keeps_case(deck, section, name);
    GS_EACH_ENTRY (entry, deck, section)
        if ((exact ? strcmp(entry->name, name) : strcasecmp(entry->name, name)) == 0)
            return entry;
    return NULL;
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* Appends the part of the value round byte `at`, and a caret under that byte. */
static void point_at(const char *value, size_t at, gs_error *error) {
    enum {
        REACH = 40
    };
    size_t from = at > REACH ? at - REACH : 0, to = at + strnlen(value + at, REACH);
    while (from < at && continues_character(value[from]))
        from++;
    while (to > at && continues_character(value[to]))
        to--;
    gs_error_append(error, "\n    %s", from ? "..." : "");
    int indent = from ? 7 : 4;
    for (size_t i = from; i < to; i++) {
        gs_error_append(error, "%c", iscntrl((unsigned char)value[i]) ? ' ' : value[i]);
        indent += i < at && !continues_character(value[i]);
    }
    gs_error_append(error, "%s\n%*s^", value[to] ? "..." : "", indent, "");
}

gs_status gs_entry_blame(const gs_deck *deck, const gs_entry *entry, gs_status status,
                         gs_error *error) {
    if (status == GS_OK)
        return status;
    const gs_entry *place = entry;
    if (error->column > 0 && deck->fault.index >= 0) {
        place = gs_deck_find(deck, GS_IN_DEFINITIONS, deck->definitions[deck->fault.index].name);
        error->column = deck->fault.column;
    }
    if (error->column > 0) {
        const size_t at = strnlen(place->value, (size_t)error->column - 1);
        point_at(place->value, at, error);
        error->column = place->column + (int)at;
    }
    error->line = place->line;
    gs_error_prefix(error, "%s.%s: ", gs_section_names[entry->section], entry->name);
    if (place->line == 0)
        gs_error_prefix(error, "%s", deck->called ? "" : "command line: ");
    else if (error->column > 0)
        gs_error_prefix(error, "%s:%d:%d: ", deck->path, place->line, error->column);
    else
        gs_error_prefix(error, "%s:%d: ", deck->path, place->line);
    return status;
}

gs_status gs_deck_blame(const gs_deck *deck, gs_section section, const char *name, gs_status status,
                        gs_error *error) {
    const gs_entry *entry = name ? gs_deck_find(deck, section, name) : NULL;
    if (entry || status == GS_OK)
        return gs_entry_blame(deck, entry, status, error);
    if (name)
        gs_error_prefix(error, "%s.%s: ", gs_section_names[section], name);
    else
        gs_error_prefix(error, "[%s]: ", gs_section_names[section]);
    error->line = deck->section_line[section];
    if (error->line > 0)
        gs_error_prefix(error, "%s:%d: ", deck->path, error->line);
    else if (deck->path)
        gs_error_prefix(error, "%s: ", deck->path);
    return status;
}

void gs_entry_keep_typed(gs_deck *deck, const gs_entry *entry) {
    if (entry)
        deck->entries[entry - deck->entries].as_typed = true;
}

void gs_entry_warn(gs_deck *deck, const gs_entry *entry, const char *format, ...) {
    gs_entry_keep_typed(deck, entry);
    gs_error doubt = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(doubt.message, sizeof doubt.message, format, arguments);
    va_end(arguments);
    gs_entry_blame(deck, entry, GS_BAD_INPUT, &doubt);
    gs_text_add(&deck->warnings, "%s\n", doubt.message);
}

gs_status gs_entry_refuse(gs_deck *deck, const gs_entry *entry, gs_status status, gs_error *error) {
    if (status != GS_BAD_INPUT || !deck->resumed)
        return gs_entry_blame(deck, entry, status, error);
    const int id = gs_key_find(entry->section, entry->name);
    if (id >= 0 && !gs_keys[id].identity) /* a resumed run may change it */
        return gs_entry_blame(deck, entry, status, error);
    gs_entry_warn(deck, entry, "%s. " GS_ONLY_RESUMED, error->message);
    return GS_OK;
}

void gs_add_quoted(gs_text *text, const char *value) {
    const size_t length = strlen(value);
    bool bare = length > 0 && !strpbrk(value, "#;\"'") && !isblank((unsigned char)value[0]) &&
                !isblank((unsigned char)value[length - 1]);
    for (size_t i = 0, size = 0; bare && i < length; i += size)
        bare = (size = gs_textfile_keeps(value + i)) > 0;
    if (bare) {
        gs_text_add(text, "%s", value);
        return;
    }
    gs_text_add(text, "\"");
    while (*value) {
        const int size = strchr("\"\\", *value) ? 0 : gs_textfile_keeps(value);
        if (size > 0)
            gs_text_add(text, "%.*s", size, value);
        else
            gs_text_add(text, "\\x%02x", (unsigned char)*value);
        value += size > 0 ? size : 1;
    }
    gs_text_add(text, "\"");
}
