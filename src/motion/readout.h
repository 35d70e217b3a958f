/* Readouts: the user's formulas in a particle's coordinates, t and observables. Stop conditions,
 * sections, a plasma's profiles and a histogram's axes are such. */
#ifndef GS_MOTION_READOUT_H
#define GS_MOTION_READOUT_H

#include "formula/formula.h"
#include "motion/model.h"

#define GS_MAX_READINGS 4

/* Formulas that share one look at the particles. Immutable once filled, so threads may share one.
 * It suits every form of the model that it was made for. */
typedef struct gs_readout gs_readout;

/* gs_program_formula or gs_program_condition. */
typedef gs_status gs_compiler(const char *text, const gs_scope *, gs_program **, gs_error *);

/* Adds a formula, and first makes the readout if it is NULL. `names` gives the user's constants and
 * definitions, the same each time. The caller destroys the readout, on failure too. */
gs_status gs_readout_add(gs_readout **readout, const gs_model *model, gs_compiler *compile,
                         const char *text, const gs_scope *names, gs_error *error);
void gs_readout_destroy(gs_readout *readout);

/* `names` with the readout's variables. */
gs_scope gs_readout_scope(const gs_readout *readout, const gs_scope *names);

/* Whether it uses any variable. */
bool gs_readout_varies(const gs_readout *readout);

/* Whether it needs each particle's toroidal angle to be followed. Here and next, it may be NULL. */
bool gs_readout_counts_turns(const gs_readout *readout);

int gs_readout_work_rows(const gs_readout *readout);

/* What a state does not tell. */
typedef struct {
    double t;
    const double *times; /* each lane's own, in place of t; optional */
    double *angle;       /* these two are read only to count turns, and `angle` is then moved on */
    const double *first_angle;
} gs_occasion;

/* Evaluates the formulas at tile->z, into the first rows of `work`. */
void gs_readout_run(const gs_readout *readout, const gs_model *model, gs_tile *tile,
                    const gs_occasion *occasion, gs_row *work);

#endif
