/* The deck's keys. Parsing, --list, the resolved deck and the hints for typos all read these
 * declarations. A field declares its own keys, and input/quantities.c the particles' quantities. */
#ifndef GS_INPUT_DECK_KEYS_H
#define GS_INPUT_DECK_KEYS_H

#include "physics/motion/field.h"

typedef enum {
    GS_IN_CONSTANTS,
    GS_IN_DEFINITIONS,
    GS_IN_FIELD,
    GS_IN_PERTURBATION,
    GS_IN_OUTSIDE,
    GS_IN_WALL,
    GS_IN_WAVE,
    GS_IN_PLASMA,
    GS_IN_BEAM,
    GS_IN_SYSTEM,
    GS_IN_INVARIANTS,
    GS_IN_PARTICLES,
    GS_IN_RUN,
    GS_IN_STOP,
    GS_IN_OUTPUT,
    GS_IN_HISTOGRAMS,
    GS_NSECTIONS
} gs_section;

extern const char *const gs_section_names[GS_NSECTIONS];

gs_status gs_section_find(const char *name, gs_section *section, gs_error *error);

typedef enum {
    GS_KEY_MODEL,
    GS_KEY_VARIABLES,
    GS_KEY_H,
    GS_KEY_MOTION,
    GS_KEY_SPECIES,
    GS_KEY_MASS,
    GS_KEY_CHARGE,
    GS_KEY_RELATIVISTIC,
    GS_KEY_SPEED_OF_LIGHT,
    GS_KEY_FILE,
    GS_KEY_IGNORE,
    GS_KEY_FOLLOW,
    GS_KEY_COUNT,
    GS_KEY_SEED,
    GS_KEY_PROFILE,
    GS_KEY_TOTAL_WEIGHT,
    GS_KEY_BIAS,
    GS_KEY_METHOD,
    GS_KEY_STEPS_PER_GYRATION,
    GS_KEY_STEPS_PER_TRANSIT,
    GS_KEY_DT,
    GS_KEY_T_END,
    GS_KEY_STEPS,
    GS_KEY_WALL_TIME,
    GS_KEY_CHECKPOINT_EVERY,
    GS_KEY_OWN_STEPS,
    GS_KEY_ACCELERATE,
    GS_KEY_COLLISIONS,
    GS_KEY_COLLIDE_EVERY,
    GS_KEY_COULOMB_LOG,
    GS_KEY_WHEN,
    GS_KEY_BOUNDARY,
    GS_KEY_THERMAL,
    GS_KEY_SNAPSHOT_EVERY,
    GS_KEY_HISTORY_EVERY,
    GS_KEY_TRACK,
    GS_KEY_DRIFT_EVERY,
    GS_KEY_COLLECTIVE,
    GS_KEY_SECTION_PHI,
    GS_KEY_SECTION,
    GS_KEY_SECTION_POINTS,
    GS_KEY_HISTOGRAM_EVERY,
    GS_KEY_PERTURBATION,
    GS_KEY_SCALE,
    GS_KEY_MEAN,
    GS_KEY_OUTSIDE,
    GS_KEY_PLASMA_CURRENT,
    GS_KEY_WALL,
    GS_KEY_WALL_SCALE,
    GS_KEY_LARMOR,
    GS_KEY_NE,
    GS_KEY_TE,
    GS_KEY_TI,
    GS_KEY_PLASMA_FILE,
    GS_KEY_IONS,
    GS_KEY_ZEFF,
    GS_KEY_IMPURITY,
    GS_KEY_POTENTIAL_PROFILE, /* these last three need a torus, and no particles in it */
    GS_KEY_ROTATION,
    GS_KEY_EDGE,
    GS_KEY_BEAM_ENERGY, /* these are in the order of gs_injector */
    GS_KEY_POWER,
    GS_KEY_FRACTIONS,
    GS_KEY_BEAM_R,
    GS_KEY_BEAM_PHI,
    GS_KEY_BEAM_Z,
    GS_KEY_TANGENCY,
    GS_KEY_TILT,
    GS_KEY_SIZE,
    GS_KEY_DIVERGENCE,
    GS_KEY_FOCUS,
    GS_KEY_APERTURE,
    GS_KEY_BEAM_FILE,
    GS_KEY_WAVE_N, /* these four are lists, in this order */
    GS_KEY_WAVE_M,
    GS_KEY_FREQUENCY,
    GS_KEY_PHASE,
    GS_KEY_ALPHA, /* these two are in the order of a wave's parts */
    GS_KEY_WAVE_POTENTIAL,
    GS_KEY_AMPLITUDE,
    GS_KEY_WAVE_FILE,
    GS_NKEYS
} gs_key_id;

typedef enum {
    GS_AS_NUMBER,
    GS_AS_WHOLE,
    GS_AS_SEED, /* whole, with all 64 bits */
    GS_AS_DURATION,
    GS_AS_FLAG,
    GS_AS_CHOICE,
    GS_AS_NAME,
    GS_AS_FORMULA, /* or a list of them */
    GS_AS_PATH,
    GS_AS_CONTENT /* a path; the run's identity holds the file's checksum */
} gs_key_kind;

typedef struct {
    gs_section section;
    const char *name;
    gs_key_kind kind;
    const char *fallback; /* the default, as a user would type it; NULL if there is no fixed one */
    const char *help;
    enum {
        GS_ANY_SIGN,
        GS_POSITIVE,
        GS_NOT_ZERO
    } sign;
    gs_measure measure;         /* of a number or a list; a whole number is a pure one */
    const char *const *choices; /* ends with NULL */
    bool needs_field;           /* it does not apply to a general system */
    bool yields;                /* a system's variable of this name hides it */
    bool identity;              /* it affects the results, so a resumed run may not change it */
} gs_key;

extern const gs_key gs_keys[GS_NKEYS];

/* Mass in kg and charge in C, in the order of the choices of GS_KEY_SPECIES. */
typedef struct {
    double mass, charge;
} gs_mass_and_charge;
extern const gs_mass_and_charge gs_species_values[];
#define GS_FIRST_ION 2 /* after the electron and the positron */

/* Returns the id of the declared key of this name, or -1. */
int gs_key_find(gs_section section, const char *name);

bool gs_field_takes(const gs_field_type *type, const char *name);
bool gs_any_field_takes(const char *name);

/* Returns the name's index in gs_quantities, or -1. */
int gs_key_quantity(const char *name);

/* Returns the section that has a key, field parameter or quantity of this name, or -1. */
int gs_key_home(const char *name);

#endif
