/* A field on a grid in (x, y, z) or in (R, phi, Z): what coils and files share. */
#ifndef GS_PHYSICS_FIELDS_GRID_GRID_H
#define GS_PHYSICS_FIELDS_GRID_GRID_H

#include <math.h>

#include "core/spline/volume.h"
#include "core/vmath.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/field.h"

#define GS_GRID_SAMPLES 256 /* points at which a table's quality is measured */

/* A kind with data of its own embeds this as its first member. In the cylinder the tables hold
 * R B_R, B_phi and R B_Z, which are the Cartesian curl of A_R, R A_phi and A_Z. */
typedef struct {
    gs_field field;
    int ntables;
    gs_volume tables[6]; /* B, and then E if there is one */
    double range[3][2];  /* the region that all the tables cover */
    double cell;         /* the longest side of a cell */
    gs_shared memory;
} gs_grid;

/* A zeroed grid of a kind that is `size` bytes long, for gs_field_destroy, or NULL. A kind that
 * replaces field.release calls gs_grid_release from its own. */
gs_grid *gs_grid_create(size_t size);
void gs_grid_release(gs_field *field);

/* A box a little larger than the wall, or else the plasma's. With neither, it stays as it is. */
void gs_grid_usual_box(const gs_field_context *context, double box[4]);

/* The nodes from end to end of a box of R min, R max, Z min and Z max, and over one period. */
void gs_cylinder_nodes(const double box[4], const int counts[3], int periods, gs_nodes axes[3]);

/* Gives the values at the nodes of one component, or of all three. They start as 0. In the cylinder
 * they are plain components along R, phi and Z. */
typedef void gs_grid_source(const void *data, int component, const gs_lattice *lattices);

typedef struct {
    const gs_field_context *context;
    bool cylindrical;
    gs_nodes axes[6][3]; /* of each table; a curl uses the first for all */
    int ntables;
    gs_grid_source *source;
    const void *data;
    int order;       /* if not 0, the source gives all of A at once, in place of each of B and E */
    bool collective; /* all processes call it, and each gives its own share of the nodes */
} gs_grid_plan;

/* Makes the tables, in place of any that the grid had. Refuses at once what memory cannot hold. */
gs_status gs_grid_build(gs_grid *grid, const gs_grid_plan *plan, gs_error *error);

/* bricks.c: serves a collective plan in the cylinder, given A at a whole tile of Cartesian points
 * that lie close together. `cell` is the shorter of the steps in R and Z. */
typedef void gs_potential_sum(const void *data, const gs_row *x, double cell, gs_row *A);
void gs_grid_sum_potential(gs_potential_sum *sum, const void *data, const char *label,
                           const gs_lattice *lattices);

/* kernels.c */
void gs_grid_attach(gs_grid *grid, bool in_cylinder);

/* survey.c */

/* Cartesian points spread through the range, where particles can be: inside the wall if that has an
 * inside, or else inside a tokamak's limiter or, without one, its edge. */
void gs_grid_sample(const gs_grid *grid, const gs_field_context *context,
                    double x[GS_GRID_SAMPLES][3]);

/* B and its gradient at one Cartesian point. */
void gs_grid_at(const gs_grid *grid, const double x[3], double B[3], double dB[9]);

/* Notes div B, and makes that the measure of the table's error, or with `vacuum` curl B. */
void gs_grid_note_divergence(gs_grid *grid, const gs_field_context *context, bool vacuum);

/* Notes the range and the typical |B|, and warns if either looks wrong. */
void gs_grid_describe(gs_grid *grid, const gs_grid_plan *plan, const char *hint_if_strong);

/* The kinds of file: mgrid.c and cartesian.c. `currents` may be NULL. */
gs_status gs_mgrid_create(const gs_array *arrays, const gs_list *currents, int order,
                          const gs_field_context *context, gs_field **field, gs_error *error);
gs_status gs_cartesian_create(const gs_array *arrays, const gs_field_context *context,
                              gs_field **field, gs_error *error);

enum {
    GS_GRID_FILE,
    GS_GRID_CURRENTS,
    GS_GRID_ORDER
};

/* A perturbation is small, and so by default takes the order that is faster. */
#define GS_ORDER_HELP "of the spline of A: 4, or 3, which is faster and a perturbation's default"
gs_status gs_grid_choose_order(const gs_argument *arguments, int item,
                               const gs_field_context *context, int *order, gs_error *error);

/* Refuses an array with a value that is missing or not finite. */
gs_status gs_grid_check_values(const gs_array *array, gs_error *error);

static inline double gs_distance(const double a[3], const double b[3]) {
    return gs_length((const double[]){a[0] - b[0], a[1] - b[1], a[2] - b[2]});
}

#endif
