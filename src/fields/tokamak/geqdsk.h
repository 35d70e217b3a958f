/* G-EQDSK files: what one says, and what it means. */
#ifndef GS_FIELDS_TOKAMAK_GEQDSK_H
#define GS_FIELDS_TOKAMAK_GEQDSK_H

#include "fields/tokamak/tokamak.h"

#define GS_GEQDSK_MIN_SIDE 6
#define GS_GEQDSK_MAX_SIDE 2049
#define GS_GEQDSK_MAX_POINTS 9999

/* As much of a file as orbits need, in the file's own signs and units. */
typedef struct {
    gs_axis R, Z;
    double axis[2];
    double psi_axis[2], psi_edge[2]; /* the first and the second copies */
    double vacuum_F;                 /* rcentr times bcentr */
    double current, q_axis;
    double *F;   /* R B_phi at R.cells + 1 even steps in psi, from the axis to the edge */
    double *psi; /* [Z node][R node] */
    int psi_line;
    bool has_outlines; /* false if the file ends after q */
    int nboundary, nlimiter;
    double *boundary, *limiter; /* (R, Z) pairs */
} gs_geqdsk;

/* Sets error->line. The caller destroys the file, on failure too. */
gs_status gs_geqdsk_read(gs_geqdsk *file, const char *text, gs_error *error);
void gs_geqdsk_destroy(gs_geqdsk *file);

/* Sets the axis, psi_axis and psi_edge of a tokamak whose flux() is the file's psi. */
gs_status gs_geqdsk_find_plasma(const gs_geqdsk *file, gs_tokamak *tokamak, gs_error *error);

/* For such a tokamak, once traced: the factor that turns the file's psi into ours. Says why in the
 * notes, and in the warnings if there is doubt. */
double gs_geqdsk_find_scale(const gs_geqdsk *file, gs_tokamak *tokamak);

#endif
