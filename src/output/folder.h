/* The run's folder, which one process looks after. */
#ifndef GS_OUTPUT_FOLDER_H
#define GS_OUTPUT_FOLDER_H

#include "core/file.h"

/* The first line of deck.ini, by which gyrosplit knows that file as its own. */
#define GS_DECK_MARK "# The deck as gyrosplit resolved it."

typedef struct {
    const char *name;
    gs_path deck, summary, history, sections, histograms, checkpoint, particles;
    bool locked;
    int lock;
} gs_folder;

gs_status gs_folder_name(gs_folder *folder, const char *name, gs_error *error);

gs_path gs_folder_snapshot(const gs_folder *folder, int64_t step);

/* Whether it holds a run. It is an error if it holds someone else's file under one of our names. */
gs_status gs_folder_inspect(const gs_folder *folder, bool *has_run, gs_error *error);

/* Whether sections.h5 or histograms.h5 exists. It is an error if gyrosplit did not write it. */
gs_status gs_folder_inspect_extra(const char *path, bool *ours, gs_error *error);

/* Makes the folder if need be, and keeps other runs out until this process ends, however it ends.
 * `locked` stays false on a file system without locks. */
gs_status gs_folder_lock(gs_folder *folder, gs_error *error);

/* Whether gs_folder_clear would remove this file. */
bool gs_folder_owns(const gs_folder *folder, const char *path);

/* Removes what killed runs left half written, and the snapshots later than step `after`. If that is
 * -1, it removes every file of the run. */
gs_status gs_folder_clear(const gs_folder *folder, int64_t after, gs_error *error);

/* Moves the snapshots later than `after` into a new folder, where gs_folder_clear leaves them. */
gs_status gs_folder_set_aside(const gs_folder *folder, int64_t after, gs_path *refuge,
                              gs_error *error);

typedef struct {
    double bytes;
    uint64_t snapshots;
} gs_stale_files;

/* What gs_folder_clear would remove. */
gs_status gs_folder_find_stale(const gs_folder *folder, int64_t after, gs_stale_files *stale,
                               gs_error *error);

/* Bytes that are free on its disk. */
double gs_folder_room(const gs_folder *folder);

#endif
