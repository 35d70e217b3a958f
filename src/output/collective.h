/* A draft (see core/file.h) that the ranks write together through MPI-IO, or a lone rank without. A
 * rank that fails inside a collective call cannot tell the others, which are waiting there. So it
 * removes the draft, prints why and aborts the job. Every function is collective. */
#ifndef GS_OUTPUT_COLLECTIVE_H
#define GS_OUTPUT_COLLECTIVE_H

#include "core/file.h"
#include "output/h5.h"
#include "output/watchdog.h"

typedef struct {
    const char *draft, *path; /* the second is the name in messages */
    int descriptor;           /* this rank's own, beside MPI's */
    int home;                 /* the working folder to return to, or -1 */
    gs_watchdog dog;
    hid_t file, transfer;
    bool was_collective; /* what HDF5 reported of the writes */
} gs_collective_file;

/* A draft's name that all ranks share. */
gs_path gs_collective_draft(const char *path);

/* Tries whether the ranks can write a file together under that name, and leaves none. */
gs_status gs_collective_probe(const char *path, gs_error *error);

/* The caller closes it only if it opened. */
gs_status gs_collective_open(gs_collective_file *together, const char *draft, const char *path,
                             bool collective, gs_error *error);

/* Each rank writes its own rows of a dataset. */
void gs_collective_write(gs_collective_file *together, const char *name, hid_t type, uint64_t first,
                         size_t count, const void *values);

/* What was written is then on the disk. */
gs_status gs_collective_close(gs_collective_file *together, gs_error *error);

#endif
