/* What a G-EQDSK file means: the steps by which geqdsk.c makes a tokamak of it. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_GEQDSK_H
#define GS_PHYSICS_FIELDS_TOKAMAK_GEQDSK_H

#include "core/spline/spline.h"
#include "physics/fields/tokamak/tokamak.h"

/* geqdsk_read.c */

#define GS_GEQDSK_MIN_SIDE 6
#define GS_GEQDSK_MAX_SIDE 2049
#define GS_GEQDSK_MAX_POINTS 9999

/* As much of a file as orbits need, in the file's own signs and units. */
typedef struct {
    gs_axis R, Z;
    gs_axis levels; /* of the profiles, in normalised psi */
    double axis[2];
    double psi_axis[2], psi_edge[2]; /* the first and the second copies */
    double vacuum_F;                 /* rcentr times bcentr */
    double current, q_axis;
    double *F;   /* R B_phi at each level */
    double *psi; /* [Z node][R node] */
    int psi_line;
    bool has_outlines; /* false if the file ends after q */
    int nboundary, nlimiter;
    double *boundary, *limiter;           /* (R, Z) pairs */
    int cocos_in_title, cocos_in_trailer; /* the convention that each names, or 0 */
} gs_geqdsk;

/* Sets error->line. The caller destroys the file, on failure too. */
gs_status gs_geqdsk_read(gs_geqdsk *file, const char *text, gs_error *error);
void gs_geqdsk_destroy(gs_geqdsk *file);

static inline bool gs_is_cocos(double number) {
    return number >= 1 && number <= 18 && number == (int)number && number != 9 && number != 10;
}

/* geqdsk_padding.c */

/* The nodes at which a file holds a constant in place of psi. */
typedef struct {
    gs_partial_grid grid; /* over the file's psi. Free `missing`, which is NULL if there are none */
    gs_axis R, Z;
    double value;
} gs_padding;

gs_status gs_padding_find(gs_padding *padding, const gs_geqdsk *file, gs_error *error);

/* Whether the padding begins at the plasma's edge, as a fixed-boundary code's does. */
bool gs_padding_starts_at_edge(const gs_padding *padding, const gs_outline *edge);

/* Whether the file gives psi at a point, or near enough for the continuation to be sound. */
bool gs_padding_has_psi_near(const gs_padding *padding, double R, double Z);

/* geqdsk_infer.c */

/* Sets the axis, psi_axis and psi_edge of a tokamak whose flux() is the file's psi. */
gs_status gs_geqdsk_find_plasma(const gs_geqdsk *file, gs_tokamak *tokamak, gs_error *error);

/* geqdsk_convention.c */

/* The factors that turn a file's psi and F into ours. */
typedef struct {
    double psi, F;
} gs_convention;

/* Finds the factors, once the plasma's edge is traced. `cocos` and `psi_scale` are the user's, or
 * 0. The notes say what was chosen, and the warnings what is uncertain. */
gs_convention gs_geqdsk_find_convention(const gs_geqdsk *file, int cocos, double psi_scale,
                                        gs_tokamak *tokamak);

#endif
