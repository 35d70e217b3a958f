/* A deck, checked and turned into what a run needs.  */
#ifndef GS_INPUT_DECK_CONFIG_H
#define GS_INPUT_DECK_CONFIG_H

#include "core/array.h"
#include "input/quantities.h"
#include "methods/method.h"
#include "operators/histogram.h"
#include "operators/own_steps.h"
#include "operators/sections.h"
#include "physics/beam/beam.h"
#include "physics/collisions/rates.h"
#include "physics/motion/field.h"
#include "push/stop.h"

/* Which of a snapshot's particles go on. */
typedef enum {
    GS_FOLLOW_UNSAID, /* the running ones */
    GS_FOLLOW_RUNNING,
    GS_FOLLOW_LOST, /* and the others are left out of the run */
    GS_FOLLOW_BOTH
} gs_follow;

typedef struct gs_config {
    const gs_field_type *field_type; /* NULL for a general system */
    gs_model *model;
    gs_model *owned[2]; /* the model that has the field, and one in Boozer coordinates; or NULL */
    gs_wall *wall;      /* the user's, or NULL */
    const struct gs_config *base; /* that lends the model and the wall, or NULL */
    const gs_model *stepped;      /* the form of the model that the method steps */
    const gs_method *method;
    const char *species; /* NULL unless one was named */

    /* The starts: a file, or `count` particles with the quantities that `start` plans. Those are
     * drawn, unless a caller has an array for them. */
    const gs_array *start_arrays; /* valid only until the starts are made */
    char *particle_file;
    const char *ignore; /* the names of the file's columns to leave out, or NULL */
    gs_follow follow;
    uint64_t count, seed;
    gs_start start;
    gs_distribution distributions[GS_MAX_QUANTITIES]; /* one for each given quantity */
    gs_births *births;                                /* that `start` points to, or NULL */
    bool fusion;                                      /* the births are those of D-T fusion */
    double total_weight;                              /* or 0 to leave the weights alone */
    gs_beam beam;        /* in place of those quantities, if it has any injector */
    gs_expression *bias; /* or NULL */

    gs_background background; /* it has no ions if there is no [plasma] */
    gs_collisions collisions;
    bool collisions_chosen; /* the deck turns them on or off */
    gs_own_steps own_steps;
    bool own_steps_chosen; /* likewise, for those or for acceleration */
    gs_histograms histograms;

    /* Stop where this holds, or NULL. */
    gs_expression *stop_when;

    gs_section_surface section;
    int64_t section_points; /* 0 if there is no section */

    double wall_time;        /* seconds; infinite by default */
    double checkpoint_every; /* seconds */
    int64_t snapshot_every;  /* 0 for the first and last alone */
    int64_t drift_every;
    bool has_end; /* t_end or steps is given; only the library's callers may omit both */
    bool history_every_given;
    bool dt_is_default; /* the starts may then still shorten it */
    bool collective;

    /* Final after gs_config_settle. */
    double dt;
    int64_t steps, history_every, track;
    bool overshoots; /* t_end is less than half a step */

    gs_text warnings;     /* a line for each value that may mean something else */
    struct gs_deck *deck; /* the keys as typed, and where */
} gs_config;

/* A deck, and the "section.key=value" words that override it. */
typedef struct {
    const char *path; /* NULL if there is no file */
    const char *text; /* NULL to read that file */
    const char *const *words;
    int nwords, ndefaults; /* the first `ndefaults` words are defaults, which later ones replace */
    /* The words are a calling program's, and no command line. A quantity of the starts may then be
     * GS_AN_ARRAY, and the run needs no end. */
    bool called;
    bool resumed;           /* from a checkpoint, so implausible values give only warnings */
    const char *identity;   /* of such a run, if its plasma's table was read otherwise; optional */
    bool model_only;        /* the deck is read as far as the model and the plasma */
    const gs_config *base;  /* supplies the model; this request adds keys to its deck */
    const gs_array *arrays; /* in place of a field's netCDF or openPMD file; optional */
    const gs_array *starts; /* for the quantities that are GS_AN_ARRAY, and the weights; optional */
} gs_request;

/* An error names the file, line and cause. The caller destroys the config, on failure too. */
gs_status gs_config_load(gs_config *config, const gs_request *request, gs_error *error);

/* Loads the field alone, for --probe. The caller destroys it, on failure too. */
gs_status gs_config_load_field(gs_field **field, const gs_request *request, gs_error *error);

/* method.c: replaces config->model by the form of a tokamak's model that has Boozer coordinates. */
gs_status gs_config_use_boozer(gs_config *config, const gs_model *model, gs_error *error);

/* Sets config->stepped for config->method, after that replacement if the method needs it. */
gs_status gs_config_match_method(gs_config *config, const gs_model *model, gs_error *error);

/* Works out what depends on the starts: their number, their shortest period of gyration
 * (infinite if there is none), and their highest speed. */
gs_status gs_config_settle(gs_config *config, uint64_t count, double gyration, double speed,
                           gs_error *error);

/* Before gs_config_settle, suits a default dt to the starts' highest speed and largest rho. */
void gs_config_choose_step(gs_config *config, double speed, double rho);

/* A resumed run calls this instead, to take the default dt from its checkpoint's identity. */
void gs_config_keep_step(gs_config *config, double speed, const char *identity);

/* Whether the plasma's table, if there is one, is that of this run's identity. */
bool gs_config_has_table_of(const gs_config *config, const char *identity);

/* After gs_config_settle, chooses collide_every from the collisions a second that are needed. */
void gs_config_settle_collisions(gs_config *config, double needed);

/* After that, chooses the stretch of own steps. */
void gs_config_settle_own_steps(gs_config *config);

/* Why the run's collisions cannot be accelerated, or NULL. */
const char *gs_why_not_accelerate(const gs_config *config);

/* With own steps and a t_end, `steps` is GS_OPEN_END until the last particle has arrived. */
#define GS_OPEN_END (INT64_C(1) << 53)
static inline bool gs_config_is_open(const gs_config *config) {
    return config->own_steps.on && isfinite(config->own_steps.end) && config->steps == GS_OPEN_END;
}

/* The last step for which to make room, at `step`. An open end's is later, and may be exceeded. */
int64_t gs_config_planned_steps(const gs_config *config, int64_t step);

/* For a plasma profile that depends on the position: refuses it if its largest value at the starts
 * is impossible, and adds a line to the warnings if that is doubtful. */
gs_status gs_config_check_profile(gs_config *config, int profile, double largest, gs_text *warnings,
                                  gs_error *error);

static inline bool gs_config_collides(const gs_config *config) {
    return config->collisions.background != NULL;
}

static inline bool gs_config_has_profiles(const gs_config *config) {
    return gs_config_collides(config) && config->background.geometry;
}

/* H and p_phi fix an orbit in a tokamak, so a method that projects onto both errs only in the phase
 * along it. A slowing down does not depend on that, and own steps may then be long. */
static inline bool gs_config_ignores_phase(const gs_config *config) {
    return config->own_steps.on && gs_config_collides(config) &&
           config->method->needs == GS_NEEDS_GRADIENTS && config->stepped->nprojected == 2;
}

/* Puts the place of a key, such as "my.ini:12: particles.count: ", before the message. */
void gs_config_blame(const gs_config *config, const char *section, const char *key,
                     gs_error *error);

/* The settled deck, defaults included, which repeats the run in every bit from any folder. */
void gs_config_resolved(const gs_config *config, gs_text *text);

/* The run's identity: a "section.key = value" line for each setting that decides a particle's path
 * or drift, with a checksum for a field's file. A run resumes only if these are unchanged. */
void gs_config_identity(const gs_config *config, gs_text *text);

/* The same kind of line for every constant, used or not. */
void gs_config_constants(const gs_config *config, gs_text *text);

/* The fields, methods, species and keys, for --list. */
void gs_config_list(gs_text *text);

void gs_config_destroy(gs_config *config);

#endif
