/* Records: what users are told of each particle, in a snapshot or through the library. They are the
 * columns that are shown, and the quantities that records.c works out. */
#ifndef GS_PUSH_RECORDS_H
#define GS_PUSH_RECORDS_H

#include <inttypes.h>

#include "push/view.h"

#define GS_MAX_RECORDS (GS_MAX_VARIABLES + 3 * GS_MAX_INVARIANTS + 32)

#define GS_RECORD_GAMMA "lorentzFactor" /* only a relativistic run has this record */

/* printf's format for the path of a snapshot's records, given the step as an int64_t. */
#define GS_SNAPSHOT_RECORDS "/data/%" PRId64 "/particles/ensemble"

/* One component of a record. */
typedef struct {
    gs_record_name name;
    gs_type type;
    gs_si_unit unit;
    void *stored; /* the ensemble's own array, or NULL if the record has to be worked out: */
    const struct gs_derived_record *derived; /* by this rule, */
    const double *column;                    /* or from this column, of another type */
    int component;
} gs_record;

typedef struct {
    const gs_ensemble *ensemble;
    double dt;
    int count;
    gs_record list[GS_MAX_RECORDS];
} gs_records;

/* The ensemble needs no arrays for its records to be counted. */
void gs_records_list(gs_records *records, const gs_ensemble *ensemble, double dt);

/* Computes the records of `count` particles from `first` on, into those `arrays` that are not NULL.
 * The array of a `stored` record must be NULL. */
gs_status gs_records_fill(const gs_records *records, size_t first, size_t count,
                          void *const *arrays, gs_error *error);

/* Adds the record of this name to the results, or all of them if `name` is NULL. */
gs_status gs_records_report(const gs_ensemble *ensemble, double dt, const char *name,
                            gs_results *results, gs_error *error);

/* The record that holds a coordinate, and whether it holds the coordinate times the mass. */
gs_record_name gs_coordinate_record(const gs_model *model, int j, bool *momentum);

#endif
