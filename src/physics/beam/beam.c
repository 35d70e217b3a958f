#include "physics/beam/beam.h"

#include <stdlib.h>

#include "core/vmath.h"
#include "physics/beam/stopping.h"
#include "physics/motion/field_kernels.h"

#define RINGS 32         /* in a period of a stellarator's envelope */
#define ENVELOPE_S 1.04  /* so that the flat triangles lie outside the plasma */
#define SKIN 1e-9        /* of the reach: the step past a crossing, to look for the next */
#define SURVEYED_ROWS 16 /* of points from the axis to the edge */
#define MARGIN 1.1       /* for what lies between those */

gs_ray gs_injector_ray(const gs_injector *in, const double offset[2], const double angle[2]) {
    const double heading = in->phi + GS_PI - asin(in->tangency / in->R);
    const double c = cos(heading), s = sin(heading), level = cos(in->tilt), rise = sin(in->tilt);
    const double centre[] = {in->R * cos(in->phi), in->R * sin(in->phi), in->z};
    const double ahead[] = {level * c, level * s, rise}, across[] = {-s, c, 0};
    const double up[] = {-rise * c, -rise * s, level};
    const double length = sqrt(1 + angle[0] * angle[0] + angle[1] * angle[1]);
    gs_ray ray;
    for (int j = 0; j < 3; j++) {
        ray.origin[j] = centre[j] + offset[0] * across[j] + offset[1] * up[j];
        ray.direction[j] = (ahead[j] + angle[0] * across[j] + angle[1] * up[j]) / length;
    }
    return ray;
}

static double length_of(const gs_beam *beam, const gs_ray *ray) {
    return hypot(hypot(ray->origin[0], ray->origin[1]), ray->origin[2]) + 2 * beam->reach;
}

/* It is infinite if there is none. */
static double next_crossing(const gs_beam *beam, const gs_wall *wall, const gs_ray *ray,
                            double after) {
    const double from = after + SKIN * beam->reach, to = length_of(beam, ray);
    double ends[2][3];
    gs_hit hit;
    gs_ray_point(ray, from, ends[0]);
    gs_ray_point(ray, to, ends[1]);
    return from < to && gs_wall_cross(wall, ends[0], ends[1], &hit) ? from + hit.share * (to - from)
                                                                    : INFINITY;
}

/* An outline has an inside. A mesh may have several skins, be open, or dip into the plasma on
 * either side, so there the span is the one in which the ray is a quarter of the way through the
 * plasma. A ray that has no span ends where it is nearest the origin. */
void gs_beam_find_span(const gs_beam *beam, const gs_ray *ray, double span[2]) {
    const gs_wall *wall = beam->wall ? beam->wall : beam->envelope;
    if (gs_wall_is_outline(wall) && gs_wall_side(wall, ray->origin) == GS_INSIDE) {
        span[0] = 0;
    } else if (gs_wall_is_outline(wall) || !beam->wall) {
        span[0] = next_crossing(beam, wall, ray, 0);
    } else {
        const double entry = next_crossing(beam, beam->envelope, ray, 0);
        const double exit = next_crossing(beam, beam->envelope, ray, entry);
        const double within = isfinite(exit) ? entry + (exit - entry) / 4 : entry;
        span[0] = isfinite(entry) ? 0 : INFINITY;
        for (double next = 0; isfinite(entry) && next < within;)
            next = next_crossing(beam, wall, ray, span[0] = next);
    }
    span[1] = fmin(next_crossing(beam, wall, ray, span[0]), length_of(beam, ray));
    if (isinf(span[0]))
        span[0] = span[1] =
            -(ray->origin[0] * ray->direction[0] + ray->origin[1] * ray->direction[1] +
              ray->origin[2] * ray->direction[2]);
}

bool gs_beam_is_aimed(const gs_beam *beam, const gs_injector *injector) {
    const gs_ray ray = gs_centre_line(injector);
    double span[2];
    gs_beam_find_span(beam, &ray, span);
    return next_crossing(beam, beam->envelope, &ray, 0) < span[1];
}

/* Preparing */

static void mesh_last_surface(const gs_geometry *geometry, int rings, double *vertices,
                              double *triangles) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    GS_ROWS(x, 3);
    for (int ring = 0; ring < rings; ring++) {
        for (int i = 0; i < GS_LANES; i++) {
            flux[0][i] = ENVELOPE_S;
            flux[1][i] = 2 * GS_PI * i / GS_LANES;
            flux[2][i] = 2 * GS_PI * ring / rings;
        }
        geometry->place(geometry, flux, x, NULL, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            const int here = ring * GS_LANES, next = (ring + 1) % rings * GS_LANES;
            const int beside = (i + 1) % GS_LANES;
            const int corners[] = {here + i,      here + beside, next + i,
                                   here + beside, next + beside, next + i};
            for (int j = 0; j < 3; j++)
                *vertices++ = x[j][i];
            for (int j = 0; j < GS_COUNT(corners); j++)
                *triangles++ = corners[j];
        }
    }
}

static gs_status make_envelope(gs_beam *beam, const gs_geometry *geometry, gs_error *error) {
    const size_t rings = RINGS * (size_t)fmax(geometry->equilibrium->periods, 4),
                 n = rings * GS_LANES;
    double *mesh = calloc(geometry->place ? 9 * n : 1, sizeof *mesh);
    gs_array shape[3] = {{"outline", geometry->edge, 2, {(size_t)geometry->nedge, 2}}};
    if (mesh && geometry->place) {
        mesh_last_surface(geometry, (int)rings, mesh, mesh + 3 * n);
        shape[0] = (gs_array){"vertices", mesh, 2, {n, 3}};
        shape[1] = (gs_array){"triangles", mesh + 3 * n, 2, {2 * n, 3}};
    }
    gs_text unwanted = {0};
    gs_status status = GS_ALLOCATED(mesh, error);
    if (status == GS_OK)
        status = gs_wall_create(&beam->envelope, shape, 1, &unwanted, &unwanted, error);
    gs_text_free(&unwanted);
    free(mesh);
    return status;
}

static double reach_of(const gs_wall *wall) {
    double box[4] = {0};
    if (wall)
        gs_wall_extent(wall, box);
    return hypot(box[1], fmax(-box[2], box[3]));
}

/* Beamlets have the same energy, so that is looked at only where it changes. */
static void raise_majorant(gs_beam *beam, const gs_row *profiles) {
    double latest = 0;
    for (const gs_injector *in = beam->injectors; in < beam->injectors + beam->count; in++) {
        if (in->power == 0 || in->energy == latest)
            continue;
        latest = in->energy;
        for (int part = 1; part <= GS_BEAM_PARTS; part++)
            for (int i = 0; i < GS_LANES; i++)
                beam->majorant =
                    fmax(beam->majorant,
                         MARGIN * gs_attenuation(beam->plasma, profiles, i,
                                                 gs_specific_energy(beam, latest / part)));
    }
}

static gs_status survey_plasma(gs_beam *beam, gs_error *error) {
    static const int watched[] = {GS_NE, GS_TE, GS_ZEFF};
    GS_ROWS(profiles, GS_PROFILES);
    const gs_background *plasma = beam->plasma;
    gs_row *rows = gs_rows_allocate(1 + gs_background_work_rows(plasma));
    GS_TRY(GS_ALLOCATED(rows, error));
    bool covered = true;
    for (int row = 0; rows && row < SURVEYED_ROWS; row++) {
        for (int i = 0; i < GS_LANES; i++)
            rows[0][i] = plasma->edge * (row * GS_LANES + i) / (SURVEYED_ROWS * GS_LANES);
        gs_background_in_rho(plasma, rows[0], profiles, rows + 1, GS_LANES);
        gs_background_find_ions(plasma, profiles, GS_LANES);
        covered &= gs_rows_are_finite(profiles, GS_NI, GS_LANES);
        raise_majorant(beam, profiles);
        for (int k = 0; k < GS_COUNT(watched); k++)
            for (int i = 0; i < GS_LANES; i++)
                beam->largest[watched[k]] =
                    fmax(beam->largest[watched[k]], profiles[watched[k]][i]);
    }
    free(rows);
    return covered
               ? GS_OK
               : gs_bad_input(error,
                              "a beam needs the plasma's table to reach from the axis to the edge");
}

gs_status gs_beam_prepare(gs_beam *beam, const gs_model *model, const gs_background *plasma,
                          gs_error *error) {
    beam->plasma = plasma;
    beam->mass = model->mass;
    beam->wall = model->wall ? model->wall : plasma->geometry->equilibrium->domain.limiter;
    GS_TRY(make_envelope(beam, plasma->geometry, error));
    beam->reach = fmax(reach_of(beam->envelope), reach_of(beam->wall));
    beam->power_up_to = calloc((size_t)beam->count, sizeof *beam->power_up_to);
    double *lines = gs_results_add(&beam->pictures, GS_ARRAY(GS_FLOAT64, beam->count, 2, 3), NULL,
                                   "beam/lines");
    GS_TRY(GS_ALLOCATED(beam->power_up_to && lines, error));
    for (int k = 0; beam->power_up_to && lines && k < beam->count; k++) {
        const gs_ray ray = gs_centre_line(&beam->injectors[k]);
        double span[2];
        gs_beam_find_span(beam, &ray, span);
        gs_ray_point(&ray, beam->injectors[k].power > 0 ? 0 : NAN, lines + 6 * k);
        gs_ray_point(&ray, span[1], lines + 6 * k + 3);
        beam->power_up_to[k] = beam->power += beam->injectors[k].power;
    }
    return survey_plasma(beam, error);
}

void gs_beam_release(gs_beam *beam) {
    free(beam->injectors);
    free(beam->power_up_to);
    gs_wall_destroy(beam->envelope);
    gs_results_free(&beam->pictures);
}
