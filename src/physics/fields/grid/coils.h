/* Coils as thin filaments, and their field by the law of Biot and Savart. */
#ifndef GS_PHYSICS_FIELDS_GRID_COILS_H
#define GS_PHYSICS_FIELDS_GRID_COILS_H

#include "physics/fields/grid/grid.h"

/* A filament joins its points by straight segments. One of a single point is a circle about the z
 * axis, whose current runs counter-clockwise. */
typedef struct {
    int first, count; /* of the points */
    int group;        /* its index in `groups` */
    double current;
} gs_coil;

typedef struct {
    int periods;
    int ncoils, npoints, ngroups;
    gs_coil *coils;
    double (*points)[3];
    int groups[GS_MAX_LIST]; /* their numbers, in the order in which they first appear */
    double box[4];           /* from MAKEGRID's namelist, or NaN */
} gs_coils;

/* coils_read.c: a file in MAKEGRID's format. The caller destroys the coils, on failure too. */
gs_status gs_coils_read(gs_coils *coils, const char *text, gs_text *warnings, gs_error *error);
void gs_coils_destroy(gs_coils *coils);

/* biot_savart.c: A and B at Cartesian points. A takes a whole tile, is fastest for points that lie
 * close together, and stays finite within `core` of a filament. */
void gs_coils_potential(const gs_coils *coils, const gs_row *x, double core, gs_row *A);
void gs_biot_savart(const gs_coils *coils, const gs_row *x, gs_row *B, int width);

/* B at `count` points spread evenly over a toroidal angle from x, each rotated back to x. */
void gs_coils_field_round(const gs_coils *coils, const double x[3], double angle, int count,
                          gs_row *B);

/* coils_periods.c: the field's true periods in a box. Warns if the file claims more. */
int gs_coils_count_periods(const gs_coils *coils, const double box[4], gs_text *warnings);

#endif
