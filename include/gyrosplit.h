/* gyrosplit: push ensembles of charged particles, or of any separable Poisson system.
 *
 * Make a simulation from a deck, or a pusher from a model and your arrays. Then advance and read as
 * often as you like.
 *
 * The library never prints, exits, takes a signal, calls MPI or writes a file. It copies what it is
 * given. In each struct that has a `size`, set that to the struct's sizeof and leave at 0 whatever
 * you do not use: later versions then add members without breaking your program. */
#ifndef GYROSPLIT_H
#define GYROSPLIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GS_VERSION "0.1.0"

#ifdef __GNUC__
#define GS_API __attribute__((visibility("default")))
#else
#define GS_API
#endif

typedef enum {
    GS_OK = 0,
    GS_BAD_INPUT = 1,
    GS_NO_MEMORY = 2,
    GS_IO_ERROR = 3
} gs_status;

/* Why a call failed. Every `error` argument may be NULL. */
typedef struct {
    char message[1024];
    int item;   /* index of the list entry at fault, or -1 */
    int line;   /* line of the text at fault, from 1, or 0 */
    int column; /* column of the formula at fault, from 1, or 0 */
} gs_error;

/* What became of a particle. */
typedef enum {
    GS_RUNNING = 0,
    GS_STOPPED = 1,       /* met a stop condition or the wall */
    GS_LEFT_GRID = 2,     /* left the region where the field is known */
    GS_FAILED = 3,        /* failed numerically; it keeps its last finite state */
    GS_INVALID = 4,       /* could not start */
    GS_THERMALISED = 5,   /* collisions slowed it to the plasma's temperature; it is confined */
    GS_SHINE_THROUGH = 6, /* a beam's neutral that was not ionised */
    GS_SKIPPED = 7        /* a bias left it out, and gave its weight to others */
} gs_fate;

typedef enum {
    GS_DEFAULT_MOTION = 0,
    GS_ORBIT = 1,      /* coordinates x y z vx vy vz */
    GS_GYROCENTER = 2, /* coordinates x y z u mu */
    GS_FIELDLINE = 3   /* coordinates x y z; time is length, and mass and charge are not read */
} gs_motion;

typedef enum {
    GS_BOUNDARY_WALL = 0, /* the plasma edge where there is no usable wall */
    GS_BOUNDARY_EDGE = 1,
    GS_BOUNDARY_NONE = 2
} gs_boundary;

/* A deck's `name = value`. A list of them ends with {0}, and NULL is an empty list. */
typedef struct {
    const char *name;
    const char *text; /* a formula, or the contents of a field's file */
    double number;    /* the value, where text is NULL */
} gs_setting;

/* One of your arrays, such as a variable of a field's netCDF file. A list of them ends with {0}. */
typedef struct {
    const char *name;
    const double *values; /* the last index runs fastest */
    size_t rank;          /* 0 for one number */
    size_t shape[4];
} gs_array;

typedef enum {
    GS_FLOAT64,
    GS_INT64,
    GS_UINT64,
    GS_INT8,
    GS_UINT8,
    GS_TEXT /* one UTF-8 string. With a rank of 1, it has a line for each item of a list */
} gs_type;

/* An array that the library gives you. A list of them ends with {0}. */
typedef struct {
    const char *name;
    gs_type type;
    const void *values; /* the last index runs fastest */
    size_t rank;        /* 0 for one number */
    size_t shape[4];
} gs_result;

/* The version of the library that is running. */
GS_API const char *gs_version(void);

/* Simulations: all that a deck can describe */

/* It shares its work among OpenMP's threads; use it from one thread at a time. */
typedef struct gs_simulation gs_simulation;

typedef struct {
    size_t size;
    const char *deck; /* its text, or NULL to read `path` */
    const char *path; /* the deck's file, which relative paths start from; optional with a text */
    const char *const *overrides; /* words such as "run.dt=1e-9", and then NULL; optional */
    /* Quantities of the starts, such as "R" or "pitch", and "weight": a value for each particle.
     * Those that have no array are as the deck gives them. Optional. */
    const gs_array *starts;
    /* In place of the field's netCDF or openPMD file, which is not opened. */
    const gs_array *arrays;
    int64_t threads; /* 0 means OpenMP's default */
} gs_simulation_spec;

/* Makes the field and the starts. On failure, *simulation is NULL. */
GS_API gs_status gs_simulation_create(const gs_simulation_spec *spec, gs_simulation **simulation,
                                      gs_error *error);
GS_API void gs_simulation_destroy(gs_simulation *simulation);

/* In place of a number of steps: as far as the deck's t_end or steps. */
#define GS_TO_THE_END (-1)

/* Takes the steps. If `seconds` is not 0, it may take fewer, so as to return after about that
 * time. Results have the same bits however the steps are shared among calls. */
GS_API gs_status gs_simulation_advance(gs_simulation *simulation, int64_t steps, double seconds,
                                       gs_error *error);
GS_API int64_t gs_simulation_step(const gs_simulation *simulation);

/* Gives one result of a part, or all of them if `name` is NULL. The parts are "particles",
 * "starts", "history", "sections", "histograms", "summary", "deck" and "about". Names are those in
 * the program's files, with an attribute after an @. The list lasts until the next call with this
 * simulation. */
GS_API gs_status gs_simulation_read(gs_simulation *simulation, const char *part, const char *name,
                                    const gs_result **results, gs_error *error);

/* Models, and pushers for your own arrays */

/* The equations of motion. Immutable once made, so threads may share one. */
typedef struct gs_model gs_model;

/* Charged particles in a field. For orbits, a "formula" may use t, which a pusher starts at 0. */
typedef struct {
    size_t size;
    const char *field;          /* "uniform", "formula", "geqdsk", "vmec", ... */
    const gs_setting *settings; /* the field's keys */
    const gs_setting *constants;
    double mass, charge; /* these have no default */
    gs_motion motion;
    gs_boundary boundary;   /* in a tokamak */
    const gs_array *arrays; /* in place of the file, for "vmec" */
    /* Not 0 for the relativistic equations. The mass is then the rest mass, and the energy is
     * (gamma - 1) m c^2 + q phi. In a static magnetic field the epi methods stay Poisson maps; with
     * an electric one, an orbit's are reversible but not Poisson. */
    int64_t relativistic;
    double speed_of_light; /* 0 means that of SI */
} gs_field_spec;

/* {a, b} = formula. A list of them ends with {0}. */
typedef struct {
    const char *a, *b, *formula;
} gs_bracket;

/* A Poisson system in formulas, which the library splits. */
typedef struct {
    size_t size;
    const char *const *variables; /* at most 32, and then NULL */
    const char *H;
    const gs_bracket *brackets;
    const gs_setting *invariants; /* at most 8 more quantities whose drift is recorded */
    const gs_setting *constants;
} gs_system_spec;

/* A system of your own. Each function works on n particles, where z[j][i] is variable j of particle
 * i. Several threads call at once, and may repeat a step or pass spare or NaN particles. To fail a
 * particle, make it NaN. */
typedef struct {
    size_t size;
    const char *const *variables; /* at most 32, and then NULL */
    size_t pieces;                /* of H */
    /* Advances z by the exact flow of one piece, counted from 0, over a time of either sign. */
    void (*flow)(void *context, int piece, double t, double *const *z, int n);
    void (*energy)(void *context, const double *const *z, double *H, int n);
    /* dz/dt. Optional: rk4 and the Lobatto methods need it. */
    void (*rates)(void *context, const double *const *z, double *const *dz, int n);
    void *context; /* must outlive the model */
} gs_flows_spec;

/* On failure, *model is NULL. */
GS_API gs_status gs_model_from_field(const gs_field_spec *spec, gs_model **model, gs_error *error);
GS_API gs_status gs_model_from_system(const gs_system_spec *spec, gs_model **model,
                                      gs_error *error);
GS_API gs_status gs_model_from_flows(const gs_flows_spec *spec, gs_model **model, gs_error *error);
GS_API void gs_model_destroy(gs_model *model);

/* Lines of text, or "": what was inferred, such as the splitting, and what is in doubt. */
GS_API const char *gs_model_notes(const gs_model *model);
GS_API const char *gs_model_warnings(const gs_model *model);

/* The field at a Cartesian point, at t = 0. */
GS_API gs_status gs_model_probe(const gs_model *model, const double x[3], double B[3], double E[3],
                                gs_error *error);

/* Particles being pushed. It uses OpenMP's threads; call it from one thread at a time. */
typedef struct gs_pusher gs_pusher;

typedef struct {
    size_t size;
    const char *method; /* NULL for the model's default */
    double dt;
    int64_t drift_every;         /* steps between energy checks; 0 means 1, or 29 for epig */
    const char *stop_when;       /* such as "x^2 + y^2 > 4 or z < 0"; optional */
    const gs_setting *constants; /* for stop_when */
} gs_pusher_spec;

/* Your arrays. A pusher starts from the coordinates, and fills whichever arrays are not NULL. */
typedef struct {
    size_t size;
    size_t count;
    /* An array for each of the model's coordinates: particle p's is coordinates[j][p * stride]. */
    double *const *coordinates;
    size_t stride; /* 0 means 1; the arrays below are always contiguous */

    gs_fate *fate;
    double *stop_time; /* NaN while running */
    double *energy;
    double *drift;             /* (H - H0)/|H0|, or H - H0 where H0 is 0 */
    double *drift_max;         /* its largest magnitude at any check so far */
    double *drift_unprojected; /* the same before rk4p's projection; NaN for other methods */
    double *const *invariant_drift_max; /* an array for each of a system's further invariants */
    double *work; /* done by a time-dependent field; the drift is that of H - work */
    /* Not 0 if the coordinates have momenta, gamma m v, for vx vy vz or u. Near the speed of light
     * they keep the digits that a velocity loses. */
    int64_t momenta;
} gs_particles;

/* The model must outlive the pusher. A particle that cannot start is no error: it is GS_INVALID.
 * On failure, *pusher is NULL. */
GS_API gs_status gs_pusher_create(const gs_model *model, const gs_pusher_spec *spec,
                                  const gs_particles *starts, gs_pusher **pusher, gs_error *error);
GS_API void gs_pusher_destroy(gs_pusher *pusher);

/* Results have the same bits however the steps are shared among calls and among threads. */
GS_API gs_status gs_pusher_advance(gs_pusher *pusher, int64_t steps, gs_error *error);
GS_API gs_status gs_pusher_read(const gs_pusher *pusher, const gs_particles *into, gs_error *error);

/* A particle's fate in words, or NULL if there is no such particle. */
GS_API const char *gs_pusher_reason(const gs_pusher *pusher, size_t particle);

#ifdef __cplusplus
}
#endif
#endif
