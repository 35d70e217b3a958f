/* A deck as it was typed: its keys, their values as text, and where each stands. */
#ifndef GS_INPUT_DECK_DECK_H
#define GS_INPUT_DECK_DECK_H

#include "core/text.h"
#include "input/deck/keys.h"

#define GS_DECK_MAX_MIB 4
#define GS_DECK_MAX_KEYS 2000
#define GS_DECK_MAX_DEFINITIONS 256
#define GS_DECK_MAX_NAME 150

/* The value of a quantity for which a caller has an array. */
#define GS_AN_ARRAY "<array>"

typedef struct {
    gs_section section;
    char *name, *value; /* without quotes or comment */
    int line;           /* 0 on the command line */
    int column;         /* of the value, from 1 */
    bool as_typed;      /* the resolved deck keeps its text, since the checks need its units */
} gs_entry;

/* The value of a declared key, once it has been read. */
typedef struct {
    bool settled;          /* given, or defaulted; false if it does not apply */
    bool derived;          /* it follows from other keys */
    const gs_entry *entry; /* NULL unless it was given */
    double number;
    gs_units units;
    uint64_t whole;   /* a count, or the index of a choice */
    const char *text; /* not owned */
} gs_value;

/* The values of the keys of [field], or of [perturbation]. */
typedef struct {
    const gs_field_type *type;          /* NULL if there is none */
    gs_value values[GS_MAX_PARAMETERS]; /* a file's `whole` is its checksum */
    char *files[GS_MAX_PARAMETERS];
    gs_list lists[GS_MAX_PARAMETERS];
} gs_field_keys;

static inline bool gs_holds_field(gs_section section) {
    return section >= GS_IN_FIELD && section <= GS_IN_OUTSIDE;
}

typedef struct gs_deck {
    char *path;    /* NULL if a caller gives all the keys */
    bool called;   /* the overrides are a caller's arguments, and no command line */
    int ndefaults; /* this many of the first overrides are defaults, which the rest replace */
    bool resumed;  /* its run has a checkpoint */
    const gs_array *arrays; /* a caller's, in place of a field's file, while the deck is read */
    gs_entry entries[GS_DECK_MAX_KEYS];
    int nentries;
    int section_line[GS_NSECTIONS]; /* 0 if the deck has no such header */

    /* Filled as the entries are read. */
    gs_constant constants[GS_DECK_MAX_KEYS];
    int nconstants;
    gs_named_formula definitions[GS_DECK_MAX_DEFINITIONS];
    int ndefinitions;
    gs_definition_fault fault;                   /* of the latest formula that was read */
    const char *variables[GS_MAX_VARIABLES + 1]; /* a system's, with at most one too many */
    int nvariables;
    char *variable_list;     /* which they point into */
    gs_value *values;        /* one for each declared key */
    gs_field_keys fields[3]; /* by section, from GS_IN_FIELD */
    char *wall_file, *plasma_file, *beam_file, *wave_file;
    gs_text warnings;
} gs_deck;

/* The caller destroys the deck, on failure too. */
gs_status gs_deck_parse(gs_deck **deck, const char *path, const char *text, gs_error *error);
void gs_deck_destroy(gs_deck *deck);

/* Applies the command line's section.key=value words, and refuses empty and repeated keys. */
gs_status gs_deck_override(gs_deck *deck, const char *const *words, int count, gs_error *error);

/* Refuses keys that stand in for one another, such as steps and t_end. */
gs_status gs_deck_check_conflicts(const gs_deck *deck, gs_section section, gs_error *error);

/* Whether the entry says what a [beam] says too: where the starts are, how they move or weigh. */
bool gs_entry_gives_starts(const gs_deck *deck, const gs_entry *entry);

/* Adds an entry with copies of the name and value. */
gs_status gs_deck_add(gs_deck *deck, const gs_entry *entry, gs_error *error);

/* The constants and definitions read so far. */
static inline gs_scope gs_deck_scope(gs_deck *deck) {
    return (gs_scope){.constants = deck->constants,
                      .nconstants = deck->nconstants,
                      .definitions = deck->definitions,
                      .ndefinitions = deck->ndefinitions,
                      .lenient = deck->resumed,
                      .fault = &deck->fault};
}

/* Whether the run follows field lines, along which time is a length. The motion must have been
 * read. */
static inline bool gs_deck_follows_lines(const gs_deck *deck) {
    return GS_ORBIT + deck->values[GS_KEY_MOTION].whole == GS_FIELDLINE;
}

/* Whether the section has a key. */
bool gs_deck_has(const gs_deck *deck, gs_section section);

/* Whether a declared key applies to this deck. The second finds the key by its name. */
bool gs_deck_takes(const gs_deck *deck, gs_key_id id);
bool gs_deck_is_key(const gs_deck *deck, gs_section section, const char *name);

/* Each of these gives NULL if there is none. gs_deck_next starts from NULL. */
const gs_entry *gs_deck_next(const gs_deck *deck, gs_section section, const gs_entry *previous);
const gs_entry *gs_deck_find(const gs_deck *deck, gs_section section, const char *name);

// NOLINTBEGIN(bugprone-macro-parentheses): entry is declared here
#define GS_EACH_ENTRY(entry, deck, section)                                                        \
    for (const gs_entry *entry = gs_deck_next(deck, section, NULL); (entry);                       \
         (entry) = gs_deck_next(deck, section, entry))
// NOLINTEND(bugprone-macro-parentheses)

/* Both prefix the message with the key's place, and return `status`. The first also points at
 * error->column, if that is set, in the value or in the faulty definition. The second takes the
 * name of a key, which need not be in the deck, or NULL for the whole section. */
gs_status gs_entry_blame(const gs_deck *deck, const gs_entry *entry, gs_status status,
                         gs_error *error);
gs_status gs_deck_blame(const gs_deck *deck, gs_section section, const char *name, gs_status status,
                        gs_error *error);

/* Makes the resolved deck keep the entry as it was typed. The entry may be NULL. */
void gs_entry_keep_typed(gs_deck *deck, const gs_entry *entry);

/* Adds a warning with the entry's place before it, and keeps the entry as it was typed. */
void gs_entry_warn(gs_deck *deck, const gs_entry *entry, const char *format, ...) GS_PRINTF(3);

/* Refuses a value that can be computed with, but cannot have been meant. An earlier release may
 * have begun a run with it, and that run can go on only with the same value, so a resumed run gets
 * a warning instead. */
gs_status gs_entry_refuse(gs_deck *deck, const gs_entry *entry, gs_status status, gs_error *error);

#define gs_bad_entry(deck, entry, error, ...)                                                      \
    (gs_error_set(error, -1, __VA_ARGS__), gs_entry_blame(deck, entry, GS_BAD_INPUT, error),       \
     GS_BAD_INPUT)
#define gs_bad_key(deck, section, name, error, ...)                                                \
    (gs_error_set(error, -1, __VA_ARGS__),                                                         \
     gs_deck_blame(deck, section, name, GS_BAD_INPUT, error), GS_BAD_INPUT)

/* Adds a value in a form that reads back the same. */
void gs_add_quoted(gs_text *text, const char *value);

#endif
