/* What a G-EQDSK file says. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_GEQDSK_READ_H
#define GS_PHYSICS_FIELDS_TOKAMAK_GEQDSK_READ_H

#include "core/spline/spline.h"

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

#endif
