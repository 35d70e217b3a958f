/* The HDF5 files of a run. Every function is collective, unless it says otherwise. A file replaces
 * an older one only when it is whole. */
#ifndef GS_OUTPUT_OUTPUT_H
#define GS_OUTPUT_OUTPUT_H

#include "simulation/simulation.h"

/* snapshot.c: the ensemble's records at the present step, as an openPMD 1.1.0 file. */
gs_status gs_snapshot_write(const char *path, gs_simulation *sim, gs_error *error);

/* checkpoint.c: the ensemble exactly as the integrator holds it. This struct is the header. */
typedef struct {
    uint64_t count;
    int64_t step;
    gs_cost cost;
    gs_survey survey;
    double collisions_needed;
    uint64_t checksum; /* of the particles */
    uint32_t format;

    char *identity; /* the settings that decide the orbits */
    char *build;    /* what else decides their last bits */
    char *warnings; /* rank 0's: a line for each about the starts, or NULL */
} gs_checkpoint;

/* This program's `build`. */
extern const char gs_build[];

/* The file is read back before it replaces the old one. */
gs_status gs_checkpoint_write(const char *path, gs_simulation *sim, const char *identity,
                              const char *warnings, gs_error *error);

/* Reads all but the particles. The caller closes the checkpoint, on failure too. */
gs_status gs_checkpoint_open(gs_checkpoint *checkpoint, const char *path, gs_error *error);

/* Loads the particles and histograms. The simulation must have the same count and identity. */
gs_status gs_checkpoint_load(const gs_checkpoint *checkpoint, const char *path, gs_simulation *sim,
                             gs_error *error);

void gs_checkpoint_close(gs_checkpoint *checkpoint);

/* history.c: history.h5, which rank 0 writes. Every dataset has its place from the start, and
 * samples go straight to their bytes in the file. So no metadata ever changes: a kill cannot
 * corrupt the file, and others can read it at any time. */
typedef struct {
    const char *path; /* it must outlive this; NULL until the file is made */
    int descriptor;
    uint64_t offsets[GS_HISTORY_SERIES];
    uint64_t filled; /* samples */
} gs_history_file;

/* Makes the file. If `keep`, it keeps the samples that the file has up to the present step. */
gs_status gs_history_create(gs_history_file *file, const char *path, gs_simulation *sim,
                            const char *identity, bool keep, gs_error *error);

/* Moves the samples of the latest push from the simulation into the file. */
gs_status gs_history_append(gs_history_file *file, gs_simulation *sim, gs_error *error);

gs_status gs_history_sync(const gs_history_file *file, gs_error *error);

/* The next three are not collective. This gives the bytes that the whole file will take. */
double gs_history_bytes(const gs_config *config);

/* The identity of the run that wrote the file, for the caller to free, and its number of tracks. */
gs_status gs_history_inspect(const char *path, char **identity, size_t *ntracked, gs_error *error);

void gs_history_close(gs_history_file *file);

/* diagnostics.c: sections.h5 and histograms.h5, which are written whole before each checkpoint. */
gs_status gs_sections_write(const char *path, const gs_simulation *sim, const char *identity,
                            gs_error *error);
gs_status gs_histograms_write(const char *path, const gs_simulation *sim, gs_error *error);

/* Takes up the crossings that a file has up to the present step. A resumed run takes the
 * histograms' sums from its checkpoint, so that file is never read. */
gs_status gs_sections_load(const char *path, gs_simulation *sim, const char *identity,
                           gs_error *error);

#endif
