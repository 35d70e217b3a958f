/* A configuration as text: the resolved deck, the identity of a run, and the list of keys. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "input/deck/config.h"
#include "input/deck/deck.h"
#include "input/deck/value.h"
#include "physics/fields/table.h"

/* Writes either a deck or the lines of an identity. */
typedef struct {
    const gs_config *config;
    gs_text *text;
    bool identity;
    bool used[GS_DECK_MAX_DEFINITIONS]; /* the definitions that the run evaluates */
    int open_section;                   /* the latest header that was written, or -1 */
    size_t value_start;
} writer;

/* A configuration that borrows its model has not read the sections that describe it. */
static const gs_deck *deck_of(const writer *w, gs_section section) {
    const bool models = gs_holds_field(section) || section == GS_IN_WALL || section == GS_IN_WAVE ||
                        section == GS_IN_SYSTEM;
    return models && w->config->base ? w->config->base->deck : w->config->deck;
}

static const gs_value *value_of(const writer *w, gs_key_id id) {
    return &deck_of(w, gs_keys[id].section)->values[id];
}

static void begin_line(writer *w, gs_section section, const char *name, bool comment) {
    if (w->identity) {
        gs_text_add(w->text, "%s.%s = ", gs_section_names[section], name);
        return;
    }
    if (w->open_section != (int)section)
        gs_text_add(w->text, "%s[%s]\n", w->open_section < 0 ? "" : "\n",
                    gs_section_names[section]);
    w->open_section = (int)section;
    gs_text_add(w->text, "%s%s = ", comment ? "# " : "", name);
    w->value_start = w->text->length;
}

static bool is_plain_number(const char *text) {
    char *end;
    (void)strtod(text, &end);
    return !*end;
}

/* If the value came from a short formula, the formula follows as a comment. If the checks need the
 * formula's units, the formula is written instead, and the value is the comment. */
static void end_line(writer *w, const gs_entry *typed) {
    gs_text *text = w->text;
    if (typed && !w->identity && !text->failed && !is_plain_number(typed->value) &&
        strcmp(text->data + w->value_start, typed->value) != 0) {
        gs_text value = {0};
        if (typed->as_typed) {
            gs_text_add(&value, "  # = %s", text->data + w->value_start);
            text->data[text->length = w->value_start] = '\0';
            text->failed = value.failed;
        }
        if (typed->as_typed || strlen(typed->value) <= 80) {
            gs_text_add(text, "%s", typed->as_typed ? "" : "  # ");
            gs_add_quoted(text, typed->value);
            gs_text_add(text, "%s", gs_text_string(&value));
        }
        gs_text_free(&value);
    }
    gs_text_add(text, "\n");
}

static void write_text(writer *w, gs_section section, const char *name, const char *value) {
    begin_line(w, section, name, false);
    gs_add_quoted(w->text, value);
    end_line(w, NULL);
}

/* Whether the user chose the entry's name. Such an entry is written as it was typed. */
static bool is_users_line(const gs_entry *entry) {
    return entry->section == GS_IN_INVARIANTS || entry->section == GS_IN_HISTOGRAMS ||
           entry->name[0] == '{' ||
           (entry->section == GS_IN_PLASMA && gs_key_find(GS_IN_PLASMA, entry->name) < 0);
}

/* Whether a formula that is evaluated during the run uses the constant or definition. Every other
 * use of a constant has become a number, which the identity lists under its own key. */
static bool is_used_in_run(const writer *w, const char *name) {
    const gs_deck *deck = w->config->deck;
    bool used = false;
    for (gs_key_id id = 0; id < GS_NKEYS; id++)
        if ((gs_keys[id].kind == GS_AS_FORMULA || id == GS_KEY_IONS || id == GS_KEY_IMPURITY) &&
            value_of(w, id)->entry)
            used |= gs_formula_mentions(value_of(w, id)->entry->value, NULL, name);
    for (const gs_entry *entry = deck->entries; entry < deck->entries + deck->nentries; entry++)
        if (entry->section == GS_IN_SYSTEM || is_users_line(entry))
            used |= gs_formula_mentions(entry->value, NULL, name);
    used |= w->config->background.label &&
            strcmp(name, gs_observables[w->config->background.radius].name) == 0;
    const gs_field_keys *fields = deck_of(w, GS_IN_FIELD)->fields;
    for (const gs_field_keys *keys = fields; keys < fields + 2; keys++)
        for (int i = 0; keys->type && i < GS_MAX_PARAMETERS; i++)
            if (keys->values[i].entry && keys->type->parameters[i].kind == GS_FORMULA)
                used |= gs_formula_mentions(keys->values[i].text, NULL, name);
    for (int j = 0; j < deck->ndefinitions; j++)
        used |= w->used[j] && gs_formula_mentions(deck->definitions[j].text, NULL, name);
    return used;
}

/* Backwards, since a definition uses only those before it. */
static void find_used_definitions(writer *w) {
    const gs_deck *deck = w->config->deck;
    for (int j = deck->ndefinitions - 1; j >= 0; j--)
        w->used[j] = is_used_in_run(w, deck->definitions[j].name);
}

static void write_definitions(writer *w) {
    const gs_deck *deck = w->config->deck;
    for (int j = 0; j < deck->ndefinitions; j++)
        if (w->used[j] || !w->identity)
            write_text(w, GS_IN_DEFINITIONS, deck->definitions[j].name, deck->definitions[j].text);
}

static void write_constants(writer *w, bool all) {
    const gs_constant *constant = w->config->deck->constants;
    GS_EACH_ENTRY (entry, w->config->deck, GS_IN_CONSTANTS) {
        if (all || is_used_in_run(w, constant->name)) {
            begin_line(w, GS_IN_CONSTANTS, constant->name, false);
            gs_text_add_number(w->text, constant->value);
            end_line(w, entry);
        }
        constant++;
    }
}

static void add_file(writer *w, const gs_value *value) {
    if (w->identity)
        gs_text_add(w->text, "checksum %016" PRIx64, value->whole);
    else
        gs_add_quoted(w->text, value->text);
}

static void write_parameters(writer *w, gs_section section) {
    const gs_field_keys *keys = &deck_of(w, section)->fields[section - GS_IN_FIELD];
    for (int i = 0; keys->type && i < GS_MAX_PARAMETERS; i++) {
        const gs_parameter *parameter = &keys->type->parameters[i];
        const gs_value *value = &keys->values[i];
        if (!value->settled)
            continue;
        begin_line(w, section, parameter->name, false);
        if (parameter->kind == GS_NUMBER)
            gs_text_add_number(w->text, value->number);
        else if (gs_is_file(parameter))
            add_file(w, value);
        else if (parameter->kind == GS_FORMULA)
            gs_add_quoted(w->text, value->text);
        for (int k = 0; k < keys->lists[i].count; k++) {
            gs_text_add(w->text, "%s", k ? " " : "");
            gs_text_add_number(w->text, keys->lists[i].values[k]);
        }
        end_line(w,
                 parameter->kind == GS_NUMBER || parameter->kind == GS_LIST ? value->entry : NULL);
    }
}

static void write_quantity(writer *w, int given) {
    const gs_distribution *d = &w->config->distributions[given];
    const char *name = gs_start_name(&w->config->start, given);
    const gs_entry *entry = gs_deck_find(w->config->deck, GS_IN_PARTICLES, name);
    begin_line(w, GS_IN_PARTICLES, name, false);
    if (strcmp(entry->value, GS_AN_ARRAY) == 0) {
        gs_text_add(w->text, GS_AN_ARRAY);
    } else if (d->kind == GS_FIXED) {
        gs_text_add_number(w->text, d->a);
    } else {
        gs_text_add(w->text, "%s(", gs_distribution_names[d->kind]);
        gs_text_add_number(w->text, d->a);
        gs_text_add(w->text, ", ");
        gs_text_add_number(w->text, d->b);
        gs_text_add(w->text, ")");
    }
    end_line(w, entry);
}

/* In the model's order, whatever the deck's. */
static void write_quantities(writer *w) {
    const gs_start *start = &w->config->start;
    for (int quantity = 0; !w->config->particle_file && quantity < GS_MAX_QUANTITIES; quantity++)
        for (int given = 0; given < start->ngiven; given++)
            if (start->quantity[given] == quantity)
                write_quantity(w, given);
}

/* Counts that were settled after the deck was read come from the configuration. */
static uint64_t final_whole(const gs_config *config, gs_key_id id) {
    switch (id) {
    case GS_KEY_STEPS:
        return (uint64_t)config->steps;
    case GS_KEY_HISTORY_EVERY:
        return (uint64_t)config->history_every;
    case GS_KEY_TRACK:
        return (uint64_t)config->track;
    default:
        return config->deck->values[id].whole;
    }
}

static void write_key(writer *w, gs_key_id id) {
    const gs_key *key = &gs_keys[id];
    const gs_value *value = value_of(w, id);
    /* An identity leaves out a flag that is off, as that of a release without the flag does. */
    const bool off =
        id == GS_KEY_ACCELERATE ? value->number == 0 : key->kind == GS_AS_FLAG && !value->whole;
    const bool decides = key->identity || (id == GS_KEY_T_END && w->config->own_steps.on);
    if (!value->settled || (w->identity && (!decides || off)))
        return;
    begin_line(w, key->section, key->name, value->derived);
    const gs_entry *typed = NULL;
    switch (key->kind) {
    case GS_AS_NUMBER:
        gs_text_add_number(w->text, value->number);
        typed = value->entry;
        break;
    case GS_AS_WHOLE:
    case GS_AS_SEED:
        gs_text_add(w->text, "%" PRIu64, final_whole(w->config, id));
        typed = value->entry;
        break;
    case GS_AS_DURATION:
        if (isfinite(value->number))
            gs_text_add_number(w->text, value->number);
        gs_text_add(w->text, "%s", isfinite(value->number) ? " s" : "none");
        typed = value->entry;
        break;
    case GS_AS_FLAG:
        gs_text_add(w->text, "%s", value->whole ? "true" : "false");
        break;
    case GS_AS_CHOICE:
        gs_text_add(w->text, "%s", key->choices[value->whole]);
        break;
    case GS_AS_PATH:
        gs_add_quoted(w->text, w->identity ? strrchr(value->text, '/') + 1 : value->text);
        break;
    case GS_AS_CONTENT:
        add_file(w, value);
        break;
    case GS_AS_NAME:
    case GS_AS_FORMULA:
        gs_add_quoted(w->text, value->text);
        break;
    }
    end_line(w, typed);
}

static void write_sections(const gs_config *config, bool identity, gs_text *text) {
    writer w = {.config = config, .text = text, .identity = identity, .open_section = -1};
    find_used_definitions(&w);
    write_constants(&w, !identity);
    write_definitions(&w);
    for (gs_section section = GS_IN_FIELD; section < GS_NSECTIONS; section++) {
        for (gs_key_id id = 0; id < GS_NKEYS; id++)
            if (gs_keys[id].section == section)
                write_key(&w, id);
        if (gs_holds_field(section))
            write_parameters(&w, section);
        if (section == GS_IN_PARTICLES)
            write_quantities(&w);
        GS_EACH_ENTRY (entry, config->deck, section)
            if (is_users_line(entry))
                write_text(&w, section, entry->name, entry->value);
    }
}

void gs_config_resolved(const gs_config *config, gs_text *text) {
    write_sections(config, false, text);
}

void gs_config_identity(const gs_config *config, gs_text *text) {
    write_sections(config, true, text);
}

void gs_config_constants(const gs_config *config, gs_text *text) {
    write_constants(&(writer){.config = config, .text = text, .identity = true}, true);
}

/* --list */

static void list_fields(gs_text *text) {
    gs_text_add(text, "Fields (field.model), each with its keys\n");
    for (const gs_field_type *const *type = gs_field_types; *type; type++) {
        gs_text_add(text, "  %-20s %s\n", (*type)->name, (*type)->help);
        for (int i = 0; i < GS_MAX_PARAMETERS && (*type)->parameters[i].name; i++) {
            const gs_parameter *parameter = &(*type)->parameters[i];
            gs_text_add(text, "    %-18s %s", parameter->name, parameter->help);
            if (parameter->required)
                gs_text_add(text, " (required)");
            else if (parameter->kind == GS_NUMBER && !isnan(parameter->fallback))
                gs_text_add(text, " (default %g)", parameter->fallback);
            gs_text_add(text, "\n");
        }
    }
}

static void list_methods(gs_text *text) {
    gs_text_add(text, "\nMethods (run.method)\n");
    for (const gs_method *const *method = gs_methods; *method; method++) {
        gs_text_add(text, "  %-20s order %d: %s", (*method)->name, (*method)->order,
                    (*method)->help);
        if ((*method)->alias)
            gs_text_add(text, " (alias %s)", (*method)->alias);
        gs_text_add(text, "\n");
    }
}

static void list_species(gs_text *text) {
    gs_text_add(text, "\nSpecies (particles.species)\n");
    const char *const *names = gs_keys[GS_KEY_SPECIES].choices;
    for (int i = 0; names[i]; i++)
        gs_text_add(text, "  %-20s %.12g kg, %.10g C\n", names[i], gs_species_values[i].mass,
                    gs_species_values[i].charge);
}

static void list_key(const gs_key *key, gs_text *text) {
    gs_text_add(text, "  %-20s ", key->name);
    if (key->choices && key != &gs_keys[GS_KEY_SPECIES])
        for (int i = 0; key->choices[i]; i++)
            gs_text_add(text, "%s%s", key->choices[i], key->choices[i + 1] ? " | " : ": ");
    gs_text_add(text, "%s", key->help);
    if (key->fallback)
        gs_text_add(text, " (default %s)", key->fallback);
    gs_text_add(text, "\n");
}

void gs_config_list(gs_text *text) {
    static const struct {
        const char *name, *help;
    } users_own[GS_NSECTIONS] = {
        [GS_IN_CONSTANTS] = {"NAME", "a number for later formulas"},
        [GS_IN_DEFINITIONS] = {"NAME",
                               "a formula for the other sections, and for later definitions"},
        [GS_IN_PLASMA] = {"n_X", "the density of the ion X, as a profile: n_D, n_C, n_W_50"},
        [GS_IN_SYSTEM] = {"{a,b}", "the bracket of two variables; 0 unless given"},
        [GS_IN_INVARIANTS] = {"NAME", "a conserved formula of a [system], whose drift is recorded"},
        [GS_IN_HISTOGRAMS] = {"NAME", "up to four axes, as in rho(0, 1, 50) energy(0, 3.6 MeV, "
                                      "40); then perhaps of FORMULA"},
        [GS_IN_PARTICLES] = {"VARIABLE", "a [system]'s coordinate"},
    };
    list_fields(text);
    list_methods(text);
    list_species(text);
    for (gs_section section = 0; section < GS_NSECTIONS; section++) {
        gs_text_add(text, "\n[%s]\n", gs_section_names[section]);
        for (gs_key_id id = 0; id < GS_NKEYS; id++)
            if (gs_keys[id].section == section)
                list_key(&gs_keys[id], text);
        for (const gs_quantity *q = gs_quantities; section == GS_IN_PARTICLES && q->name; q++)
            gs_text_add(text, "  %-20s %s\n", q->name, q->help);
        if (users_own[section].name)
            gs_text_add(text, "  %-20s %s\n", users_own[section].name, users_own[section].help);
    }
    gs_text_add(text, "\nA coordinate, energy or pitch is a number, uniform(a, b), "
                      "normal(mean, sigma) or linspace(a, b).\n");
}
