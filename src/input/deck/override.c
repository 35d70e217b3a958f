/* Keys from the command line, and keys that stand in for one another. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/deck/deck.h"
#include "input/deck/value.h"
#include "input/text/textfile.h"
#include "physics/fields/table.h"

/* Sets of keys that stand in for one another, beside those that input/quantities.c knows. Each key
 * has a blank on either side. */
static const struct {
    gs_section section;
    const char *ways[4];
} alternatives[] = {
    {GS_IN_FIELD, {" Bx By Bz ", " BR Bphi Bz ", " Ax Ay Az ", " AR Aphi Az "}},
    {GS_IN_PARTICLES, {" species ", " mass charge "}},
    {GS_IN_PLASMA, {" file ", " ne Te Ti "}},
    {GS_IN_WAVE, {" file ", " n m alpha potential "}},
    {GS_IN_RUN, {" dt ", " steps_per_gyration ", " steps_per_transit "}},
    {GS_IN_RUN, {" steps ", " t_end "}},
    {GS_IN_OUTPUT, {" section_phi ", " section "}},
};

static bool is(const gs_entry *entry, gs_key_id id) {
    return entry->section == gs_keys[id].section && strcasecmp(entry->name, gs_keys[id].name) == 0;
}

/* Returns a bit for each of the group's sets that has this key. */
static unsigned ways_of(int group, const gs_entry *entry) {
    unsigned found = 0;
    for (int i = 0; i < GS_COUNT(alternatives[group].ways) && alternatives[group].ways[i]; i++)
        found |= (unsigned)gs_word_is_listed_in_any_case(entry->name, alternatives[group].ways[i])
                 << i;
    const gs_section section = gs_holds_field(entry->section) ? GS_IN_FIELD : entry->section;
    return alternatives[group].section == section ? found : 0;
}

static bool is_users_name(const gs_entry *entry) {
    return entry->section == GS_IN_CONSTANTS || entry->section == GS_IN_DEFINITIONS;
}

static bool is_coordinate(const gs_deck *deck, const gs_entry *entry) {
    return entry->section == GS_IN_PARTICLES && !gs_deck_is_key(deck, entry->section, entry->name);
}

static bool file_excludes(const gs_deck *deck, const gs_entry *file, const gs_entry *other) {
    return is(file, GS_KEY_FILE) &&
           (is(other, GS_KEY_COUNT) || is(other, GS_KEY_PROFILE) || is_coordinate(deck, other));
}

static bool excludes(const gs_deck *deck, const gs_entry *a, const gs_entry *b) {
    if (a->section != b->section || is_users_name(a))
        return false;
    if (file_excludes(deck, a, b) || file_excludes(deck, b, a))
        return true;
    if (a->section == GS_IN_PARTICLES && gs_deck_has(deck, GS_IN_SYSTEM))
        return false;
    const int first = gs_key_quantity(a->name), second = gs_key_quantity(b->name);
    if (a->section == GS_IN_PARTICLES && first >= 0 && second >= 0)
        return gs_quantities_conflict(first, second);
    for (int group = 0; group < GS_COUNT(alternatives); group++) {
        const unsigned of_a = ways_of(group, a), of_b = of_a ? ways_of(group, b) : 0;
        if (of_b && !(of_a & of_b))
            return true;
    }
    return false;
}

bool gs_entry_gives_starts(const gs_deck *deck, const gs_entry *entry) {
    return is(entry, GS_KEY_FILE) || is(entry, GS_KEY_PROFILE) || is(entry, GS_KEY_TOTAL_WEIGHT) ||
           is_coordinate(deck, entry);
}

/* Whether an override stands in for a key. A file or a place replaces a beam, but particles.energy
 * or particles.R is more likely a slip for the beam's. */
static bool replaces(const gs_deck *deck, const gs_entry *override, const gs_entry *key) {
    if (override->section == GS_IN_BEAM && key->section == GS_IN_PARTICLES)
        return gs_entry_gives_starts(deck, key);
    if (key->section == GS_IN_BEAM && override->section == GS_IN_PARTICLES) {
        const int quantity = gs_key_quantity(override->name);
        return is(override, GS_KEY_FILE) || is(override, GS_KEY_PROFILE) ||
               (quantity >= 0 && gs_quantity_is_position(quantity) &&
                gs_key_find(GS_IN_BEAM, override->name) < 0);
    }
    return excludes(deck, key, override);
}

gs_status gs_deck_check_conflicts(const gs_deck *deck, gs_section section, gs_error *error) {
    GS_EACH_ENTRY (entry, deck, section) {
        for (const gs_entry *earlier = deck->entries; earlier < entry; earlier++) {
            if (!excludes(deck, earlier, entry))
                continue;
            char place[32] = "";
            if (earlier->line)
                snprintf(place, sizeof place, " on line %d", earlier->line);
            const int a = gs_key_quantity(earlier->name), b = gs_key_quantity(entry->name);
            const bool mixed = gs_holds_field(section) && tolower((unsigned char)*earlier->name) !=
                                                              tolower((unsigned char)*entry->name);
            return gs_bad_entry(
                deck, entry, error, "it conflicts with '%s'%s; give one of them%s", earlier->name,
                earlier->line || deck->called ? place : " on the command line",
                a >= 0 && b >= 0 ? gs_conflict_advice(a, b)
                : mixed          ? ". To add a uniform Bz to A, add Bz*x to Ay, or Bz*R/2 to Aphi"
                                 : "");
        }
    }
    return GS_OK;
}

static void remove_entry(gs_deck *deck, int index) {
    gs_entry *entry = &deck->entries[index];
    free(entry->name);
    free(entry->value);
    memmove(entry, entry + 1, (size_t)(--deck->nentries - index) * sizeof *entry);
}

static void move_back(gs_deck *deck, int from, int to) {
    const gs_entry moved = deck->entries[from];
    memmove(&deck->entries[to + 1], &deck->entries[to], (size_t)(from - to) * sizeof moved);
    deck->entries[to] = moved;
}

static gs_status add_word(gs_deck *deck, char *word, gs_error *error) {
    char *dot = strchr(word, '.'), *equals = strchr(word, '=');
    if (!equals)
        return gs_bad_input(error, "expected section.key=value, not '%.60s'", word);
    *equals = '\0';
    if (!dot || dot > equals) {
        const int home = gs_key_home(word);
        return gs_bad_input(error, "'%.60s' needs its section, as in %s.%.60s=...", word,
                            home < 0 ? "section" : gs_section_names[home], word);
    }
    *dot = '\0';
    gs_entry entry = {.name = gs_trim(dot + 1), .value = gs_trim_quotes(equals + 1), .column = 1};
    if (!*entry.name || strlen(entry.name) > GS_DECK_MAX_NAME)
        return gs_bad_input(error, "a key has 1 to %d characters", GS_DECK_MAX_NAME);
    GS_TRY(gs_section_find(gs_trim(word), &entry.section, error));
    return gs_deck_add(deck, &entry, error);
}

/* Refuses an empty value, and a key that the deck, or the command line, has twice. */
static gs_status check_entry(const gs_deck *deck, const gs_entry *entry, gs_error *error) {
    if (!entry->value[strspn(entry->value, GS_BLANKS)])
        return gs_bad_entry(deck, entry, error, "the value is empty");
    const gs_entry *first = gs_deck_find(deck, entry->section, entry->name);
    if (first != entry && entry->line)
        return gs_bad_entry(deck, entry, error, "it is repeated; it was first given on line %d",
                            first->line);
    if (first != entry && !first->line)
        return gs_bad_entry(deck, entry, error, "it is repeated");
    return GS_OK;
}

/* A mass in place of a species leaves the species' charge, and a charge its mass. */
static gs_status keep_rest_of_species(gs_deck *deck, gs_error *error) {
    const gs_entry *species = gs_deck_find(deck, GS_IN_PARTICLES, "species"),
                   *mass = gs_deck_find(deck, GS_IN_PARTICLES, "mass"),
                   *charge = gs_deck_find(deck, GS_IN_PARTICLES, "charge");
    const gs_entry *given = mass ? mass : charge;
    if (!species || !species->line || !given || given->line || (mass && charge) ||
        gs_deck_has(deck, GS_IN_SYSTEM))
        return GS_OK;
    uint64_t index;
    if (gs_parse_choice(species->value, gs_keys[GS_KEY_SPECIES].choices, &index, error) != GS_OK)
        return gs_entry_blame(deck, species, GS_BAD_INPUT, error);
    char value[32];
    snprintf(value, sizeof value, "%.17g",
             mass ? gs_species_values[index].charge : gs_species_values[index].mass);
    return gs_deck_add(
        deck, &(gs_entry){GS_IN_PARTICLES, mass ? "charge" : "mass", value, .column = 1}, error);
}

/* particles.count=10 may look like a way to take the first rows of a file. */
static gs_status check_count_over_file(const gs_deck *deck, gs_error *error) {
    const gs_entry *file = gs_deck_find(deck, GS_IN_PARTICLES, "file"),
                   *count = gs_deck_find(deck, GS_IN_PARTICLES, "count");
    if (!file || !file->line || !count || count->line || gs_deck_has(deck, GS_IN_BEAM))
        return GS_OK;
    GS_EACH_ENTRY (entry, deck, GS_IN_PARTICLES)
        if (is_coordinate(deck, entry))
            return GS_OK;
    return gs_bad_entry(
        deck, count, error,
        "the deck's file sets the count; to replace the file, give coordinates too");
}

/* A new constant or definition goes before the first entry of its section that uses it. If nothing
 * uses it, it is refused as a typing error. */
static gs_status place_name(gs_deck *deck, int index, gs_error *error) {
    const gs_entry *added = &deck->entries[index];
    const char *names[GS_DECK_MAX_KEYS];
    int count = 0;
    bool used = added->section == GS_IN_DEFINITIONS && strcmp(added->name, "rho") == 0 &&
                gs_deck_find(deck, GS_IN_PLASMA, "file"); /* that table is in rho */
    for (int i = 0; i < deck->nentries; i++) {
        const gs_entry *other = &deck->entries[i];
        const bool uses = i != index && gs_formula_mentions(other->value, NULL, added->name);
        if (other->section == added->section && i < index) {
            names[count++] = other->name;
            if (uses) {
                move_back(deck, index, i);
                return GS_OK;
            }
        }
        used |= uses;
    }
    if (used || !deck->path)
        return GS_OK;
    gs_error_set(error, -1, "the deck neither has nor uses this %s",
                 added->section == GS_IN_CONSTANTS ? "constant" : "definition");
    gs_error_suggest(error, added->name, names, count);
    return gs_entry_blame(deck, added, GS_BAD_INPUT, error);
}

/* If a new model takes none of the deck's field keys, it replaces them all. If it takes some, the
 * user means to keep the field, so the other keys stay and are refused later. */
static bool replaces_field(const gs_deck *deck, gs_section section, const char *model) {
    const gs_field_type *type;
    gs_error ignored; /* reported when the field is read */
    if (gs_field_type_find(model, &type, &ignored) != GS_OK)
        return false;
    GS_EACH_ENTRY (entry, deck, section)
        if (entry->line && gs_field_takes(type, entry->name))
            return false;
    return true;
}

static bool is_overruled(const gs_deck *deck, const gs_entry *entry) {
    for (int j = 0; entry && entry->line && j < deck->nentries; j++)
        if (!deck->entries[j].line && replaces(deck, &deck->entries[j], entry))
            return true;
    return false;
}

static bool qualifies_file(const gs_deck *deck, const gs_entry *entry) {
    return (is(entry, GS_KEY_IGNORE) || is(entry, GS_KEY_FOLLOW)) &&
           gs_deck_is_key(deck, entry->section, entry->name);
}

/* Removes the deck's keys that an override stands in for. A section's new model may be NULL. */
static void drop_replaced(gs_deck *deck, const char *const new_model[GS_NSECTIONS]) {
    bool new_field[GS_NSECTIONS];
    for (gs_section section = 0; section < GS_NSECTIONS; section++)
        new_field[section] =
            new_model[section] && replaces_field(deck, section, new_model[section]);
    const bool no_file = is_overruled(deck, gs_deck_find(deck, GS_IN_PARTICLES, "file"));
    for (int i = deck->nentries - 1; i >= 0; i--) {
        const gs_entry *entry = &deck->entries[i];
        const bool replaced = is_overruled(deck, entry) ||
                              (new_field[entry->section] && !is(entry, GS_KEY_SCALE) &&
                               !is(entry, GS_KEY_PLASMA_CURRENT)) ||
                              (no_file && qualifies_file(deck, entry));
        if (entry->line && replaced)
            remove_entry(deck, i);
    }
}

/* Removes the defaults that a caller's own arguments stand in for. They begin at entry `first`. A
 * count alone does not replace a file of starts. */
static void drop_defaults(gs_deck *deck, int first) {
    int end = first + deck->ndefaults;
    for (int i = end - 1; i >= first; i--) {
        bool replaced = false;
        for (const gs_entry *own = deck->entries + end; own < deck->entries + deck->nentries; own++)
            replaced |= !is(own, GS_KEY_COUNT) && replaces(deck, own, &deck->entries[i]);
        if (replaced) {
            remove_entry(deck, i);
            end--;
        }
    }
}

gs_status gs_deck_override(gs_deck *deck, const char *const *words, int count, gs_error *error) {
    for (int i = 0; i < count; i++) {
        char *word = strdup(words[i]);
        const gs_status status = word ? add_word(deck, word, error) : gs_no_memory(error);
        free(word);
        if (status != GS_OK) {
            gs_error_prefix(error, "%s", deck->called ? "" : "command line: ");
            return status;
        }
    }
    drop_defaults(deck, deck->nentries - count);
    const char *new_model[GS_NSECTIONS] = {0};
    for (int i = 0; i < deck->nentries; i++) {
        const gs_entry *entry = &deck->entries[i];
        GS_TRY(check_entry(deck, entry, error));
        const gs_entry *first = gs_deck_find(deck, entry->section, entry->name);
        if (first != entry) { /* the override takes its place, for order matters to constants */
            if (gs_holds_field(entry->section) && strcasecmp(entry->name, "model") == 0 &&
                strcasecmp(entry->value, first->value) != 0)
                new_model[entry->section] = entry->value;
            const int place = (int)(first - deck->entries);
            move_back(deck, i--, place);
            remove_entry(deck, place + 1);
        } else if (!entry->line && is_users_name(entry)) {
            GS_TRY(place_name(deck, i, error));
        }
    }
    GS_TRY(keep_rest_of_species(deck, error));
    GS_TRY(check_count_over_file(deck, error));
    drop_replaced(deck, new_model);
    return GS_OK;
}
