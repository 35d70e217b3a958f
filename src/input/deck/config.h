/* A deck, checked and turned into what a run needs.  */
#ifndef GS_INPUT_DECK_CONFIG_H
#define GS_INPUT_DECK_CONFIG_H

#include "core/array.h"
#include "input/quantities.h"
#include "methods/method.h"
#include "operators/histogram.h"
#include "operators/sections.h"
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
    gs_model *model;                 /* owns the field */
    gs_wall *wall;                   /* the user's, or NULL */
    const struct gs_config *base;    /* that lends the model and the wall, or NULL */
    const gs_model *stepped;         /* the form of it that the method steps */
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
    bool fusion;                                      /* those are D-T's */
    double total_weight;                              /* or 0 to leave the weights alone */

    gs_background background; /* it has no ions if there is no [plasma] */
    gs_collisions collisions;
    bool collisions_chosen; /* the deck turns them on or off */
    gs_histograms histograms;

    /* Stop where this holds, or NULL. */
    gs_expression *stop_when;

    gs_section_surface section;
    int64_t section_points; /* 0 if there is no section */

    double wall_time;        /* seconds; infinite by default */
    double checkpoint_every; /* seconds */
    int64_t snapshot_every;  /* 0 for the first and last alone */
    int64_t drift_every;
    bool has_end; /* the deck gives t_end or steps, as only a caller's need not */
    bool history_every_given;
    bool step_is_open; /* it is the default, which the starts may yet shorten */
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
    int nwords, ndefaults; /* so many words, the first, yield to the rest as the deck's keys do */
    /* The words are a calling program's, and no command line. A quantity of the starts may then be
     * GS_AN_ARRAY, and the run needs no end. */
    bool called;
    bool resumed;           /* from a checkpoint, so it is not refused for what a value may mean */
    bool model_only;        /* the deck is read as far as the model and the plasma */
    const gs_config *base;  /* lends its model. This request extends that one's by other keys */
    const gs_array *arrays; /* in place of a field's netCDF or openPMD file; optional */
    const gs_array *starts; /* for the quantities that are GS_AN_ARRAY, and the weights; optional */
} gs_request;

/* A message names the file, line and cause. The caller destroys the configuration, on failure too.
 */
gs_status gs_config_load(gs_config *config, const gs_request *request, gs_error *error);

/* As much of that as --probe needs: the field alone, for the caller to destroy. */
gs_status gs_config_load_field(gs_field **field, const gs_request *request, gs_error *error);

/* Works out what depends on the starts: their number, their shortest period of gyration
 * (infinite if there is none), and their highest speed. */
gs_status gs_config_settle(gs_config *config, uint64_t count, double gyration, double speed,
                           gs_error *error);

/* Before that, if the step is open: suits it to the starts' highest speed and their largest rho. */
void gs_config_choose_step(gs_config *config, double speed, double rho);

/* Or else gives it the value that it has in the identity of the run that is being resumed. */
void gs_config_keep_step(gs_config *config, double speed, const char *identity);

/* Likewise takes Te for a table's Ti, if that run did: an earlier release left out a column T_i. */
void gs_config_keep_table(gs_config *config, const char *identity);

/* After that, chooses the steps between collisions, given how many a second the starts need. */
void gs_config_settle_collisions(gs_config *config, double needed);

/* Refuses a plasma's formula of the position, if its largest value at the starts is impossible, and
 * adds a line to the warnings for a doubtful one. */
gs_status gs_config_check_profile(gs_config *config, int profile, double largest, gs_text *warnings,
                                  gs_error *error);

static inline bool gs_config_collides(const gs_config *config) {
    return config->collisions.background != NULL;
}

/* Puts the place of a key, such as "my.ini:12: particles.count: ", before the message. */
void gs_config_blame(const gs_config *config, const char *section, const char *key,
                     gs_error *error);

/* The settled deck, defaults included, which repeats the run in every bit from any folder. */
void gs_config_resolved(const gs_config *config, gs_text *text);

/* A "section.key = value" line for everything settled that decides a particle's path or drift, with
 * a checksum for a field's file. A run resumes only if these lines are unchanged. */
void gs_config_identity(const gs_config *config, gs_text *text);

/* The same kind of line for every constant, used or not. */
void gs_config_constants(const gs_config *config, gs_text *text);

/* The fields, methods, species and keys, for --list. */
void gs_config_list(gs_text *text);

void gs_config_destroy(gs_config *config);

#endif
