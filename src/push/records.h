/* What users are told of each particle: the records of a snapshot, and of a Pusher in Python. */
#ifndef GS_PUSH_RECORDS_H
#define GS_PUSH_RECORDS_H

#include "push/ensemble.h"

#define GS_MAX_RECORDS (GS_MAX_VARIABLES + 3 * GS_MAX_INVARIANTS + 16)

#define GS_RECORD_GAMMA "lorentzFactor" /* only a relativistic run has this record */

/* Powers of length, mass, time and current; openPMD has three more, which are 0 here. */
typedef struct {
    double power[7];
} gs_record_unit;

typedef struct {
    char name[192];
    enum {
        GS_REALS,    /* double */
        GS_IDS,      /* uint64_t */
        GS_STATUSES, /* uint8_t */
        GS_ELEMENTS  /* int64_t */
    } type;
    const gs_record_unit *unit;
    void *stored;  /* the ensemble's own array, or NULL if the record is worked out */
    ptrdiff_t row; /* then it is the row at this offset in a gs_view, if any, */
    double factor; /* times this */
} gs_particle_record;

typedef struct {
    int count;
    gs_particle_record list[GS_MAX_RECORDS];
} gs_records;

void gs_records_list(gs_records *records, const gs_ensemble *ensemble);

/* Works out `count` particles from `first` on, into each record's array that is not NULL. */
gs_status gs_records_fill(const gs_records *records, const gs_ensemble *ensemble, double dt,
                          size_t first, size_t count, void *const *arrays, gs_error *error);

/* The record that holds a coordinate. Returns whether it holds the coordinate times the mass. */
bool gs_coordinate_record(const gs_model *model, int coordinate, char *name, size_t size);

#endif
