/* What is kept of each particle. This one table decides what a batch carries, what a rejected step
 * restores, what a checkpoint stores, and which of these numbers a snapshot or a caller sees. */
#ifndef GS_PUSH_COLUMNS_H
#define GS_PUSH_COLUMNS_H

#include "physics/motion/model.h"

/* A checkpoint's checksum depends on this order: a column may be inserted, but none may move. */
typedef enum {
    GS_COL_STATE,
    GS_COL_REFERENCE,
    GS_COL_PEAK,
    GS_COL_UNPROJECTED,
    GS_COL_GYRATION,
    GS_COL_ANGLE,
    GS_COL_GAMMA_ERROR,
    GS_COL_SCALE,
    GS_COL_BOUNCES,
    GS_COL_HEADING,
    GS_COL_FIRST_ANGLE,
    GS_COL_DRIFT_ENERGY,
    GS_COL_UNRESOLVED,
    GS_COL_LINE_ERROR,
    GS_COL_TO_ELECTRONS,
    GS_COL_TO_IONS,
    GS_COL_SALT,
    GS_COL_REFERENCE_ENERGY,
    GS_COL_FIRST_INVARIANTS,
    GS_COL_HIT,
    GS_COL_HIT_TIME,
    GS_COL_HIT_ENERGY,
    GS_COL_HIT_ELEMENT,
    GS_COL_FIRST_KINETIC,
    GS_COL_RENEWAL_STEP,
    GS_COL_RENEWAL_TIME,
    GS_COL_FOLLOWED,
    GS_COL_PACE,
    GS_COL_STRIDE,
    GS_COL_RATE_SUM,
    GS_COL_BIRTH_RHO,
    GS_COL_BIRTH_MOMENTUM,
    GS_COL_BEAM_ENERGY,
    GS_COL_INJECTOR,
    GS_COL_LARMOR_MOMENTUM,
    GS_COL_HIT_ANGLE,
    GS_COL_GYROPHASE,
    GS_COL_EXIT_TIME,
    GS_COL_EXIT_ENERGY,
    GS_COLUMNS
} gs_column_id;

/* The traits of a run, as bits. They decide which columns and records it has. */
enum {
    GS_SYSTEM = 1 << 0,
    GS_ORBITS = 1 << 1,
    GS_GYROCENTERS = 1 << 2,
    GS_FIELDLINES = 1 << 3,
    GS_ELECTRIC = 1 << 4, /* particles feel an electric field */
    GS_RELATIVISTIC = 1 << 5,
    GS_TIME_DEPENDENT = 1 << 6,
    GS_BOOZER = 1 << 7,       /* it has flux coordinates */
    GS_AXISYMMETRIC = 1 << 8, /* the model gives p_phi */
    GS_WALLED = 1 << 9,
    GS_CARTESIAN = 1 << 10, /* the state begins x, y, z */
    /* These depend on the method and the deck, and not on the model alone. */
    GS_PROJECTED = 1 << 11,
    GS_COUNTS_TURNS = 1 << 12,
    GS_COUNTS_BOUNCES = 1 << 13,
    GS_COLLIDES = 1 << 14,
    GS_OWN_STEPS = 1 << 15,
    GS_BEAM = 1 << 16,
    GS_KEEPS_BIRTHS = 1 << 17, /* for a beam, or for profiles */
    /* These depend on the model again. */
    GS_LARMOR = 1 << 18,
    GS_STAGED = 1 << 19,
    GS_WAVE = 1 << 20,
    GS_COUNTS_WORK = 1 << 21
};

unsigned gs_model_traits(const gs_model *model);

/* How many numbers a quantity has for each particle, and how they are named. */
typedef enum {
    GS_ONE_NUMBER,
    GS_XYZ,
    GS_FLUX_COORDINATES,
    GS_EACH_COORDINATE,
    GS_FURTHER_INVARIANTS, /* those after the energy */
    GS_EACH_INVARIANT,     /* these last two are numbered, not named */
    GS_EACH_STATE
} gs_components;

int gs_count_components(gs_components components, const gs_model *model);

typedef struct {
    char text[192];
} gs_record_name;

/* Such as "position/x". */
gs_record_name gs_component_name(const char *name, gs_components components, const gs_model *model,
                                 int index);

/* Powers of the metre, the kilogram, the second and the ampere. */
typedef struct {
    signed char power[4];
} gs_si_unit;

// clang-format off
#define GS_METRES {{1}}
#define GS_SECONDS {{0, 0, 1}}
#define GS_JOULES {{2, 1, -2}}
#define GS_ACTION {{2, 1, -1}}
// clang-format on

enum {
    GS_STEPPED = 1, /* a step may change it, so a rejected step must restore it */
    GS_AT_REST = 2, /* it is set when a particle starts or stops, so no batch carries it */
    GS_SHOWN = 4    /* it is a record of the snapshots too */
};

typedef struct {
    const char *name;
    unsigned needs; /* the traits of a run that has it */
    unsigned flags;
    gs_components components;
    gs_si_unit unit;       /* if it is shown */
    gs_type type;          /* if it is shown; the ensemble keeps it as a double */
    double blank;          /* its value until it is set */
    const char *old_group; /* its HDF5 group in checkpoints of formats 1 and 2 */
} gs_column;

extern const gs_column gs_columns[GS_COLUMNS];

#define GS_MAX_COLUMNS (GS_MAX_VARIABLES + 3 * GS_MAX_INVARIANTS + 3 * GS_COLUMNS)

#endif
