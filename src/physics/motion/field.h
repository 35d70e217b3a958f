/* A kind of field, as users name it: its keys, how a field is made from their values, and how a
 * model is made from the field. Each kind has an entry in fields/table.c. */
#ifndef GS_PHYSICS_MOTION_FIELD_H
#define GS_PHYSICS_MOTION_FIELD_H

#include "core/formula/formula.h"
#include "core/formula/list.h"
#include "physics/motion/field_kernels.h"

/* One of a field's keys. */
typedef struct {
    const char *name;
    enum {
        GS_NUMBER,
        GS_FORMULA,
        GS_FILE,   /* of text */
        GS_ARRAYS, /* a netCDF or an openPMD file */
        GS_LIST    /* of numbers */
    } kind;
    bool required;
    double fallback; /* a number's default; NaN if the field works one out */
    const char *help;
    gs_measure measure; /* whoever reads a number checks it; the field checks its own formulas */
} gs_parameter;

static inline bool gs_is_file(const gs_parameter *parameter) {
    return parameter->kind == GS_FILE || parameter->kind == GS_ARRAYS;
}

/* The value that was given for a key. */
typedef struct {
    bool given;
    double number;    /* the fallback, if not given */
    const char *text; /* a formula, or a file's contents as UTF-8 */
    const gs_array *arrays;
    const gs_list *list;
} gs_argument;

/* What an equilibrium tells of the machine that holds it. */
typedef struct {
    double length, strength; /* the factors by which the user has rescaled it */
    double box[4];           /* round the plasma, with room to spare */
    bool has_currents;
    bool raw;                     /* those are factors on the coils' own, and not amperes */
    double currents[GS_MAX_LIST]; /* of each group, before any rescaling */
} gs_machine;

/* The parts of a run that a field may depend on while it is made. Any may be absent. */
typedef struct {
    gs_scope names; /* the user's constants and definitions */
    const gs_wall *wall;
    const gs_field *tokamak;   /* the one that the field will perturb */
    bool drops_mean;           /* a table then leaves out its toroidal mean */
    const gs_machine *machine; /* whose coils the field is of */
} gs_field_context;

#define GS_MAX_PARAMETERS 16

typedef struct {
    const char *name, *help;
    gs_motion motion;      /* the default */
    bool toroidal;         /* it has a plasma, with an edge */
    bool flux_coordinates; /* it is known only in flux coordinates, inside that edge */
    bool perturbs;         /* it may be added to a tokamak */
    bool tabulated;        /* as a perturbation, it obeys `drops_mean` */
    gs_parameter parameters[GS_MAX_PARAMETERS]; /* up to the first without a name */
    const char *const *arrays; /* the names that it reads from a GS_ARRAYS file, up to NULL */
    const char *const *continued_arrays; /* in their place, if the field has an [outside] */
    /* Takes an argument for each parameter, and keeps no pointer to them or to the context.
     * error->item is the argument at fault. */
    gs_status (*create)(const gs_argument *, const gs_field_context *, gs_field **, gs_error *);
} gs_field_type;

/* Ends a create() by storing a heap copy of a prototype that is `size` bytes long. */
static inline gs_status gs_field_clone(const gs_field *prototype, size_t size, gs_field **field,
                                       gs_error *error) {
    *field = gs_clone(prototype, size);
    return *field ? GS_OK : gs_no_memory(error);
}

/* Ends a create() that built its field on the heap: stores it, or on failure destroys it. */
static inline gs_status gs_field_finish(gs_field *built, gs_status status, gs_field **field) {
    if (status == GS_OK)
        *field = built;
    else
        gs_field_destroy(built);
    return status;
}

/* Passes a status on, and on failure names the argument that is at fault. */
static inline gs_status gs_blame_argument(int argument, gs_status status, gs_error *error) {
    if (status != GS_OK)
        error->item = argument;
    return status;
}

/* Checks the argument at this index, which is the aim of a fit in Boozer coordinates. */
gs_status gs_check_fit_error(const gs_argument *arguments, int index, gs_error *error);

/* These refuse a motion, or a boundary, that a kind of field cannot serve. */
gs_status gs_field_check_motion(const gs_field_type *type, gs_motion motion, gs_error *error);
gs_status gs_field_check_boundary(const gs_field_type *type, gs_boundary boundary, gs_error *error);

/* The particles that move in a field. */
typedef struct {
    gs_motion motion;
    double mass, charge;
    gs_boundary boundary;
    double c;            /* the speed of light, or 0 to leave relativity out */
    const gs_wall *wall; /* the user's, in place of any limiter. It must outlive the model */
    bool larmor;
} gs_species;

/* Makes the model of a species in a field. The model takes the field over, even on failure. */
gs_status gs_model_in_field(gs_field *field, const gs_species *species, gs_model **model,
                            gs_error *error);

/* Refuses gyrocenters in a field that changes in time. */
gs_status gs_field_check_change(const gs_field *field, gs_motion motion, gs_error *error);

#endif
