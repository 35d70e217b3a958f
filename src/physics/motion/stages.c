/* A gyrocenter model in two stages: flux coordinates, and after a hand-over real space. A push
 * steps each stage's particles by that stage's own model. Everything else sees one model, whose
 * state has a further row for the stage, and whose functions pass each lane on to its own. */
#include "core/vmath.h"
#include "physics/motion/general_models.h"
#include "physics/motion/observe.h"

/* The search for surfaces that are clear of the wall. */
#define SURFACES 25
#define RINGS 64         /* in a period */
#define GAP 0.03         /* of the minor radius; it covers what lies between the samples */
#define LARGE_CIRCLE 0.2 /* of it too; such a gyroradius draws a warning */

typedef void stage_job(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out);

/* `out` may be z itself. A stage sees copies of one of its lanes in place of the other's. */
static void by_stage(const gs_model *model, const gs_tile *tile, const gs_row *z, stage_job *job,
                     unsigned wanted, gs_row *out, int rows) {
    for (int stage = 0; stage < 2; stage++) {
        GS_ROWS(own, GS_WAVE_VARIABLES);
        GS_ROWS(found, GS_OBSERVABLES) = {{0}};
        int first = 0;
        while (first < tile->width && (z[GS_STAGE][first] != 0) != stage)
            first++;
        if (first == tile->width)
            continue;
        for (int j = 0; j < model->nvariables; j++)
            for (int i = 0; i < tile->width; i++)
                own[j][i] = z[j][(z[GS_STAGE][i] != 0) == stage ? i : first];
        gs_tile at = *tile;
        at.z = own;
        at.cached = 0;
        job(model->stages[stage], &at, wanted, found);
        for (int j = 0; j < rows; j++)
            for (int i = 0; i < tile->width; i++)
                if ((z[GS_STAGE][i] != 0) == stage)
                    out[j][i] = found[j][i];
    }
}

static void find_coordinates(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    gs_find_coordinates(stage, tile, out);
}

static void find_invariants(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    stage->invariants(stage, tile, out);
}

static void find_momentum(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    stage->toroidal_momentum(stage, tile, out[0]);
}

static void find_rates(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    stage->rates(stage, tile, tile->z, out);
}

static void find_flux(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    stage->flux(stage, tile, out);
}

static void find_observables(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    GS_ROWS(coordinates, GS_WAVE_VARIABLES);
    if (!stage->observe)
        gs_find_coordinates(stage, tile, coordinates);
    gs_observe_newton(stage, tile, coordinates, wanted, out);
}

static void find_fates(const gs_model *stage, gs_tile *tile, unsigned wanted, gs_row *out) {
    unsigned char fates[GS_LANES];
    if (!stage->successor && stage->escaped && stage->escaped(stage, tile, fates))
        for (int i = 0; i < tile->width; i++)
            out[0][i] = fates[i];
}

static void to_coordinates(const gs_model *model, gs_tile *tile, gs_row *z) {
    by_stage(model, tile, z, find_coordinates, 0, z, GS_STAGE);
}

static void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    by_stage(model, tile, tile->z, find_invariants, 0, values, model->ninvariants);
}

static void toroidal_momentum(const gs_model *model, gs_tile *tile, double *p_phi) {
    by_stage(model, tile, tile->z, find_momentum, 0, (gs_row *)p_phi, 1);
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    by_stage(model, tile, z, find_rates, 0, dz, model->ndynamic);
}

static void flux(const gs_model *model, gs_tile *tile, gs_row *out) {
    by_stage(model, tile, tile->z, find_flux, 0, out, GS_FLUX_ROWS);
}

static void observe(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed) {
    by_stage(model, tile, tile->z, find_observables, wanted, observed, GS_OBSERVABLES);
}

static bool escaped(const gs_model *model, gs_tile *tile, unsigned char *fates) {
    GS_ROWS(found, 1) = {{0}};
    by_stage(model, tile, tile->z, find_fates, 0, found, 1);
    for (int i = 0; i < tile->width; i++)
        fates[i] = (unsigned char)found[0][i];
    return gs_row_any(found[0], tile->width);
}

/* A start is in flux coordinates if it has any, unless it lies behind a limiter. */
static void to_state(const gs_model *model, gs_tile *tile, gs_row *z) {
    GS_ROWS(inside, GS_WAVE_VARIABLES);
    GS_ROWS(behind, 1) = {{0}};
    unsigned char fates[GS_LANES] = {GS_RUNNING};
    const gs_model *inner = model->stages[0], *outer = model->stages[1];
    gs_tile at = *tile;
    at.z = inside;
    gs_rows_copy(inside, z, model->nvariables, tile->width);
    inner->to_state(inner, &at, inside);
    inner->escaped(inner, &at, fates);
    at.z = z;
    outer->to_state(outer, &at, z);
    find_fates(outer, &at, 0, behind);
    for (int i = 0; i < tile->width; i++) {
        z[GS_STAGE][i] = fates[i] != GS_RUNNING || behind[0][i] != GS_RUNNING;
        for (int j = 0; z[GS_STAGE][i] == 0 && j < GS_STAGE; j++)
            z[j][i] = inside[j][i];
    }
}

/* Tests lines that go round the torus, in two sets between which the spacing in theta is halved. */
static bool is_clear(const gs_model *outer, const gs_geometry *geometry, double r, double radius) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    GS_ROWS(ends, 6);
    GS_ROWS(gap, 1);
    bool near[GS_LANES];
    const int rings = RINGS * (int)fmax(geometry->equilibrium->periods, 3);
    const int last = geometry->axisymmetric && gs_wall_is_outline(outer->wall) ? 1 : rings;
    gs_row_fill(gap[0], radius + GAP * geometry->minor_radius, GS_LANES);
    for (int set = 0; set < 2; set++)
        for (int ring = 0; ring <= last; ring++) {
            for (int i = 0; i < GS_LANES; i++) {
                flux[0][i] = r * r;
                flux[1][i] = GS_PI * (2 * i + set) / GS_LANES;
                flux[2][i] = 2 * GS_PI * ring / rings;
            }
            geometry->place(geometry, flux, ends + 3 * (ring % 2), NULL, GS_LANES);
            if (ring > 0 &&
                gs_wall_screen_circles(outer->wall, ends, ends + 3, false, gap[0], near, GS_LANES))
                return false;
        }
    return true;
}

static double find_clear_r(const gs_model *outer, const gs_geometry *surfaces, double radius) {
    int clear = outer->wall ? 0 : SURFACES;
    while (clear < SURFACES && is_clear(outer, surfaces, (clear + 1.0) / SURFACES, radius))
        clear++;
    return (double)clear / SURFACES;
}

void gs_join_stages(gs_model forms[GS_STAGED_FORMS], const gs_geometry *surfaces) {
    const gs_model *outer = &forms[GS_OUTER_FORM];
    const double radius = LARGE_CIRCLE * surfaces->minor_radius;
    const double r = find_clear_r(outer, surfaces, 0);
    const double slope = outer->larmor ? (r - find_clear_r(outer, surfaces, radius)) / radius : 0;
    for (int k = 0; k < 2; k++) {
        gs_model *inner = &forms[GS_INNER_FORM + k], *whole = &forms[k];
        if (!outer->toroidal_momentum) { /* coils are not axisymmetric */
            inner->ninvariants = inner->nprojected = 1;
            inner->toroidal_momentum = NULL;
        }
        *whole = *inner;
        inner->wall = NULL;
        inner->larmor = false;
        inner->successor = outer;
        inner->clear_r = r;
        inner->clear_slope = slope;
        whole->stages[0] = inner;
        whole->stages[1] = outer;
        whole->canonical = &forms[1];
        whole->nvariables = GS_STAGE + 1;
        whole->nhidden = 1;
        whole->nwork = (int)fmax(inner->nwork, outer->nwork);
        whole->to_state = to_state;
        whole->to_coordinates = to_coordinates;
        whole->invariants = invariants;
        whole->rates = inner->rates ? rates : NULL;
        whole->toroidal_momentum = inner->toroidal_momentum ? toroidal_momentum : NULL;
        whole->flux = inner->flux ? flux : NULL;
        whole->observe = observe;
        whole->escaped = escaped;
    }
}
