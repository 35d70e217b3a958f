/* Reads a deck's entries as the keys that keys.c declares. */
#ifndef GS_INPUT_DECK_READ_H
#define GS_INPUT_DECK_READ_H

#include "input/deck/deck.h"
#include "input/text/columns_file.h"

/* Refuses a key of the section that is neither declared nor one of the `others`. */
gs_status gs_keys_check(const gs_deck *deck, gs_section section, const char *const *others,
                        int nothers, gs_error *error);

/* Reads a key, or its default, into deck->values. If it has neither, its `settled` stays false. */
gs_status gs_key_read(gs_deck *deck, gs_key_id id, gs_error *error);
gs_status gs_keys_read(gs_deck *deck, gs_key_id first, gs_key_id last, gs_error *error);

/* Puts a declared key's place before the message, as gs_deck_blame does. */
static inline gs_status gs_key_blame(const gs_deck *deck, gs_key_id id, gs_status status,
                                     gs_error *error) {
    return gs_deck_blame(deck, gs_keys[id].section, gs_keys[id].name, status, error);
}

/* A value that follows from other keys. */
static inline gs_value gs_derived(double number) {
    return (gs_value){.settled = true, .derived = true, .number = number};
}

/* Gives the absolute form of an entry's path, for the caller to free. */
gs_status gs_entry_path(const gs_deck *deck, const gs_entry *entry, char **path, gs_error *error);

/* Collective: reads the table that a key names, and gives its path for the caller to free. */
gs_status gs_key_read_table(gs_deck *deck, gs_key_id id, const gs_table_kind *kind, char **path,
                            gs_arrays *table, gs_error *error);

/* Returns a checksum of what was read from a file, for a run's identity. Either argument may be
 * NULL. */
uint64_t gs_content_checksum(const char *text, const gs_array *arrays);

#endif
