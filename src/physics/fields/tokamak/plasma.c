/* A normalised psi below 1 does not mark the plasma: it is found beyond an X-point and round coils
 * too. The plasma is what a ray from the axis crosses until psi reaches the edge's value, or, if
 * the ray passes through an X-point just short of that, until psi turns back. */
#include "core/constants.h"
#include "core/vmath.h"
#include "physics/fields/tokamak/tokamak.h"
#include "physics/motion/cylinder.h"

#define RAYS GS_EDGE_RAYS
_Static_assert(RAYS % GS_LANES == 0, "rays are traced a tile at a time");
#define STEPS_ACROSS_BOX 256
#define BISECTIONS 36
#define EDGE_MARGIN 2 /* cells of the map; covers the corner that two rays cut off an X-point */

void gs_profile_at(const gs_tokamak *tokamak, gs_profile *profile, int order, double R, double Z,
                   gs_row *out) {
    GS_ROWS(point, 2);
    gs_row_fill(point[0], R, GS_VECTOR);
    gs_row_fill(point[1], Z, GS_VECTOR);
    profile(tokamak, point[0], point[1], order, out, GS_VECTOR);
}

void gs_tokamak_flux_at(const gs_tokamak *tokamak, double R, double Z, double psi[6]) {
    GS_ROWS(out, 6);
    gs_profile_at(tokamak, tokamak->flux, 2, R, Z, out);
    for (int j = 0; j < 6; j++)
        psi[j] = out[j][0];
}

/* Whether each point, which is near the edge or on a ray that has not yet left, is in the plasma.
 * Also gives the normalised psi. */
static void probe(const gs_tokamak *tokamak, const double *R, const double *Z, bool *inside,
                  double *level, int width) {
    GS_ROWS(psi, 3);
    tokamak->flux(tokamak, R, Z, 1, psi, width);
    for (int i = 0; i < width; i++) {
        const double outward =
            psi[GS_D_R][i] * (R[i] - tokamak->axis[0]) + psi[GS_D_Z][i] * (Z[i] - tokamak->axis[1]);
        const bool rising = (outward > 0) == (tokamak->psi_edge > tokamak->psi_axis);
        level[i] = gs_normalised_flux(tokamak, psi[GS_VALUE][i]);
        inside[i] = level[i] <= 1 && (rising || level[i] < GS_LOWEST_RIDGE);
    }
}

/* A tile of rays. Distances count steps. */
typedef struct {
    gs_row step[2], R, Z, level;
    bool inside[GS_LANES];
} fan;

static void probe_rays(const gs_tokamak *tokamak, fan *rays, const double *distance) {
    for (int i = 0; i < GS_LANES; i++) {
        rays->R[i] = tokamak->axis[0] + distance[i] * rays->step[0][i];
        rays->Z[i] = tokamak->axis[1] + distance[i] * rays->step[1][i];
    }
    probe(tokamak, rays->R, rays->Z, rays->inside, rays->level, GS_LANES);
    for (int i = 0; i < GS_LANES; i++)
        rays->inside[i] &= gs_box_holds(tokamak->box, rays->R[i], rays->Z[i]);
}

/* Widens the boxes of the surfaces that ray i crosses between two distances, given rho at both. */
static void cross_surfaces(gs_tokamak *tokamak, const fan *rays, int i, double near, double far,
                           double near_rho, double far_rho) {
    for (int k = (int)(near_rho * GS_SURFACES); k + 1 <= far_rho * GS_SURFACES; k++) {
        const double part = ((k + 1.0) / GS_SURFACES - near_rho) / (far_rho - near_rho);
        for (int axis = 0; axis < 2; axis++) {
            const double x = (near + part * (far - near)) * rays->step[axis][i];
            double *range = tokamak->surfaces[k] + 2 * axis;
            range[0] = fmin(range[0], x);
            range[1] = fmax(range[1], x);
        }
    }
}

/* Walks out until every ray has left the plasma, and then bisects the last step. */
static void trace_fan(gs_tokamak *tokamak, fan *rays) {
    gs_row distance = {0}, rho = {0}, trial;
    for (bool walking = true; walking;) {
        for (int i = 0; i < GS_LANES; i++)
            trial[i] = distance[i] + 1;
        probe_rays(tokamak, rays, trial);
        walking = false;
        for (int i = 0; i < GS_LANES; i++)
            if (rays->inside[i]) {
                const double next = fmin(sqrt(fmax(rays->level[i], 0)), 1 - DBL_EPSILON);
                cross_surfaces(tokamak, rays, i, distance[i], trial[i], rho[i], next);
                distance[i] = trial[i];
                rho[i] = next;
                walking = true;
            }
    }
    gs_row low;
    gs_rows_copy(&low, &distance, 1, GS_LANES);
    for (int round = 1; round <= BISECTIONS; round++) {
        for (int i = 0; i < GS_LANES; i++)
            trial[i] = low[i] + ldexp(1, -round);
        probe_rays(tokamak, rays, trial);
        for (int i = 0; i < GS_LANES; i++)
            low[i] = rays->inside[i] ? trial[i] : low[i];
    }
    probe_rays(tokamak, rays, low);
    for (int i = 0; i < GS_LANES; i++)
        cross_surfaces(tokamak, rays, i, distance[i], low[i], rho[i], 1);
}

gs_status gs_plasma_trace(gs_tokamak *tokamak, gs_error *error) {
    const double *box = tokamak->box;
    double points[RAYS][2];
    tokamak->closure = 1;
    for (int first = 0; first < RAYS; first += GS_LANES) {
        fan rays;
        for (int i = 0; i < GS_LANES; i++) {
            const double angle = 2 * GS_PI * (first + i) / RAYS;
            rays.step[0][i] = cos(angle) * (box[1] - box[0]) / STEPS_ACROSS_BOX;
            rays.step[1][i] = sin(angle) * (box[3] - box[2]) / STEPS_ACROSS_BOX;
        }
        trace_fan(tokamak, &rays);
        for (int i = 0; i < GS_LANES; i++) {
            points[first + i][0] = rays.R[i];
            points[first + i][1] = rays.Z[i];
            tokamak->closure = fmin(tokamak->closure, rays.level[i]);
        }
    }
    return gs_outline_create(&tokamak->edge, (const double *)points, RAYS, box, EDGE_MARGIN, error);
}

/* The edge runs from +R towards +Z, which is round -phi. */
double gs_plasma_current(const gs_tokamak *tokamak, double share) {
    const double *axis = tokamak->axis;
    double circulation = 0;
    for (int k = 0; k < tokamak->edge.npoints; k++) {
        const double *a = tokamak->edge.points + 2 * k, *b = a + 2;
        const double R = axis[0] + share * ((a[0] + b[0]) / 2 - axis[0]);
        const double Z = axis[1] + share * ((a[1] + b[1]) / 2 - axis[1]);
        double psi[6];
        gs_tokamak_flux_at(tokamak, R, Z, psi);
        circulation += (psi[GS_D_R] * (b[1] - a[1]) - psi[GS_D_Z] * (b[0] - a[0])) / R;
    }
    return -share * circulation / GS_MU0;
}

/* Takes the box of the next tabulated surface out, and shrinks it with a safety margin. */
void gs_plasma_enclose(const gs_geometry *geometry, double rho, double box[4]) {
    const gs_tokamak *tokamak = (const gs_tokamak *)geometry->equilibrium;
    const int k = (int)fmin(fmax(rho * GS_SURFACES, 0), GS_SURFACES - 1);
    const double size = 1.03 * fmin(1.2 * rho * GS_SURFACES / (k + 1), 1);
    for (int side = 0; side < 4; side++)
        box[side] = tokamak->axis[side / 2] + size * tokamak->surfaces[k][side];
    box[0] = fmax(box[0], 0);
}

static bool find_fates(const gs_tokamak *tokamak, const gs_outline *boundary, const double *R,
                       const double *Z, unsigned char *fates, int width) {
    if (!gs_outline_look_up(boundary, R, Z, fates, width))
        return false;

    /* The few lanes that the map leaves undecided get the exact test, packed together. */
    GS_ROWS(near, 3); /* R, Z and the normalised psi */
    int lanes[GS_LANES], count = 0;
    bool inside[GS_LANES], any = false;
    for (int i = 0; i < width; i++) {
        lanes[count] = i;
        count += fates[i] == GS_UNDECIDED;
        any |= fates[i] != GS_UNDECIDED && fates[i] != GS_RUNNING;
    }
    if (count == 0)
        return true;
    const int packed = gs_tile_width(count);
    for (int k = 0; k < GS_VECTOR || k < packed; k++) {
        near[0][k] = R[lanes[k < count ? k : 0]];
        near[1][k] = Z[lanes[k < count ? k : 0]];
    }
    if (boundary == &tokamak->edge)
        probe(tokamak, near[0], near[1], inside, near[2], packed);
    else
        for (int k = 0; k < count; k++)
            inside[k] = gs_outline_holds(boundary, near[0][k], near[1][k]);
    for (int k = 0; k < count; k++) {
        const bool known =
            !tokamak->field.domain.gridded || gs_box_holds(tokamak->box, near[0][k], near[1][k]);
        fates[lanes[k]] = !inside[k] ? GS_STOPPED : known ? GS_RUNNING : GS_LEFT_GRID;
        any |= fates[lanes[k]] != GS_RUNNING;
    }
    return any;
}

void gs_plasma_level(const gs_geometry *geometry, const double *R, const double *Z, int order,
                     gs_row *level, int width) {
    const gs_tokamak *tokamak = (const gs_tokamak *)geometry->equilibrium;
    const double per_range = 1 / (tokamak->psi_edge - tokamak->psi_axis);
    tokamak->flux(tokamak, R, Z, order, level, width);
    for (int j = 0; j < 3 * order; j++)
        GS_EACH_LANE (i, width)
            level[j][i] = (level[j][i] - (j == GS_VALUE ? tokamak->psi_axis : 0)) * per_range;
}

void gs_plasma_rho(const gs_geometry *geometry, const gs_row *x, double *rho, int width) {
    const gs_tokamak *tokamak = (const gs_tokamak *)geometry->equilibrium;
    GS_ROWS(R, 1);
    GS_ROWS(psi, 3);
    unsigned char fates[GS_LANES];
    gs_major_radius(x, R[0], width);
    tokamak->flux(tokamak, R[0], x[GS_Z], 1, psi, width);
    const bool any = find_fates(tokamak, &tokamak->edge, R[0], x[GS_Z], fates, width);
    for (int i = 0; i < width; i++) {
        const double level = gs_normalised_flux(tokamak, psi[GS_VALUE][i]);
        rho[i] = any && fates[i] != GS_RUNNING ? fmax(sqrt(1 + fabs(level - 1)), 1 + DBL_EPSILON)
                                               : sqrt(fmin(fmax(level, 0), 1));
    }
}

bool gs_plasma_escaped(const gs_field *field, gs_boundary boundary, const gs_row *x,
                       bool cylindrical, unsigned char *fates, int width) {
    GS_ROWS(R, 1);
    const gs_tokamak *tokamak = (const gs_tokamak *)field;
    const bool limited = boundary == GS_BOUNDARY_WALL && tokamak->wall.npoints;
    const gs_outline *outline = boundary == GS_BOUNDARY_NONE ? &tokamak->grid
                                : limited                    ? &tokamak->wall
                                                             : &tokamak->edge;
    if ((boundary == GS_BOUNDARY_NONE && !field->domain.gridded) ||
        gs_outline_core_holds(outline, x, !cylindrical, width))
        return false;
    if (!cylindrical)
        gs_major_radius(x, R[0], width);
    return find_fates(tokamak, outline, cylindrical ? x[GS_R] : R[0], x[GS_Z], fates, width);
}
