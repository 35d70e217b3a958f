#include "physics/motion/shells.h"

#include <stdlib.h>

#include "core/vmath.h"

#define FANS 4 /* of GS_LANES rays from a tokamak's axis */
#define BISECTIONS 32
#define POINTS (1 << 20)
#define GOLDEN_RATIO 1.6180339887498949
#define PLANES 24 /* in a stellarator's period */

#define PITCHES 64

/* One tile of rays. A ray is axis + t (out, up), and meets a surface at t = reach. */
typedef struct {
    gs_row out, up, reach;
} rays;

/* (out, up) is the box's (width cos, height sin), so a ray leaves it before t = 1.5. */
static rays cast_fan(const gs_geometry *geometry, const double *box, int fan, double rho) {
    GS_ROWS(x, 3) = {{0}};
    GS_ROWS(found, 1);
    const double *axis = geometry->axis, width = box[1] - box[0], height = box[3] - box[2];
    const double between = 2 * GS_PI / (FANS * GS_LANES);
    rays r = {0};
    double *out = r.out, *up = r.up, *reach = r.reach;
    for (int i = 0; i < GS_LANES; i++) {
        out[i] = width * cos(between * (fan * GS_LANES + i));
        up[i] = height * sin(between * (fan * GS_LANES + i));
    }
    for (int round = 0; round < BISECTIONS; round++) {
        const double further = ldexp(0.75, -round);
        for (int i = 0; i < GS_LANES; i++) {
            x[GS_X][i] = axis[0] + (reach[i] + further) * out[i];
            x[GS_Z][i] = axis[1] + (reach[i] + further) * up[i];
        }
        geometry->rho(geometry, x, found[0], GS_LANES);
        for (int i = 0; i < GS_LANES; i++)
            reach[i] += x[GS_X][i] > 0 && found[0][i] <= rho ? further : 0;
    }
    return r;
}

/* The volume of a ray's sector out to the surface, but for a factor that all rays share. */
static double sector(const gs_geometry *geometry, const rays *r, int i) {
    return r->reach[i] * r->reach[i] * (geometry->axis[0] / 2 + r->out[i] * r->reach[i] / 3);
}

static double sweep_fan(const gs_geometry *geometry, const double *box, int fan, double rho) {
    const rays r = cast_fan(geometry, box, fan, rho);
    double sum = 0;
    for (int i = 0; i < GS_LANES; i++)
        sum += sector(geometry, &r, i);
    return 2 * GS_PI * (2 * GS_PI / (FANS * GS_LANES)) * (box[1] - box[0]) * (box[3] - box[2]) *
           sum;
}

static double volume_in_tokamak(const gs_geometry *geometry, double rho) {
    double box[4], volume = 0;
    geometry->enclose(geometry, rho, box);
    for (int fan = 0; fan < FANS; fan++)
        volume += sweep_fan(geometry, box, fan, rho);
    return volume;
}

/* The points of one plane of constant zeta, and their volume elements. `x` may be NULL. */
static void place_ring(const gs_geometry *geometry, double s, int plane, gs_row *x,
                       double *density) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    for (int i = 0; i < GS_LANES; i++) {
        flux[0][i] = s;
        flux[1][i] = 2 * GS_PI * i / GS_LANES;
        flux[2][i] = 2 * GS_PI * plane / (PLANES * fmax(geometry->equilibrium->periods, 1));
    }
    geometry->place(geometry, flux, x, density, GS_LANES);
}

/* dV/ds */
static double slope_in_stellarator(const gs_geometry *geometry, double s) {
    GS_ROWS(density, 1);
    double sum = 0;
    for (int plane = 0; plane < PLANES; plane++) {
        place_ring(geometry, s, plane, NULL, density[0]);
        for (int i = 0; i < GS_LANES; i++)
            sum += density[0][i];
    }
    return 4 * GS_PI * GS_PI * geometry->volume_bound * sum / (PLANES * GS_LANES);
}

void gs_shells_measure(gs_shells *shells, const gs_geometry *geometry) {
    double *inside = shells->inside;
    inside[0] = 0;
    for (int k = 1; k <= GS_SHELLS; k++) {
        const double rho = (double)k / GS_SHELLS;
        const double s = rho * rho, before = pow((k - 1.0) / GS_SHELLS, 2);
        inside[k] =
            geometry->place
                ? inside[k - 1] + (s - before) * slope_in_stellarator(geometry, (s + before) / 2)
                : volume_in_tokamak(geometry, rho);
    }
}

/* This interpolates in rho^2, in which the volume is nearly linear. */
double gs_shells_volume(const gs_shells *shells, double rho) {
    const double at = fmin(fmax(rho, 0), 1) * GS_SHELLS;
    const int k = (int)fmin(at, GS_SHELLS - 1);
    const double share = (at * at - k * k) / (2 * k + 1);
    return shells->inside[k] + share * (shells->inside[k + 1] - shells->inside[k]);
}

/* Means over a surface */

/* Points in a thin shell. Only the ratios of their volumes, and of their |B|, have a meaning. */
typedef struct {
    int rows;
    GS_ROWS(volume, PLANES);
    GS_ROWS(R, PLANES);
    GS_ROWS(B, PLANES);
} sample;

static void sample_tokamak(const gs_geometry *geometry, double inner, double outer, sample *s) {
    GS_ROWS(x, 3) = {{0}};
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    double box[4];
    geometry->enclose(geometry, outer, box);
    for (int fan = 0; fan < (s->rows = FANS); fan++) {
        const rays a = cast_fan(geometry, box, fan, inner), b = cast_fan(geometry, box, fan, outer);
        for (int i = 0; i < GS_LANES; i++) {
            const double t = (a.reach[i] + b.reach[i]) / 2;
            s->volume[fan][i] = sector(geometry, &b, i) - sector(geometry, &a, i);
            s->R[fan][i] = x[GS_X][i] = geometry->axis[0] + t * a.out[i];
            x[GS_Z][i] = geometry->axis[1] + t * a.up[i];
        }
        geometry->equilibrium->evaluate(geometry->equilibrium, &(gs_tile){.width = GS_LANES}, x, B,
                                        E);
        GS_EACH_LANE (i, GS_LANES)
            s->B[fan][i] = sqrt(gs_dot(B, B, i));
    }
}

/* On a surface, Boozer's volume element goes as 1/B^2. */
static void sample_stellarator(const gs_geometry *geometry, double inner, double outer, sample *s) {
    GS_ROWS(x, 3);
    for (int plane = 0; plane < (s->rows = PLANES); plane++) {
        place_ring(geometry, pow((inner + outer) / 2, 2), plane, x, s->volume[plane]);
        gs_row_hypot(s->R[plane], x[GS_X], x[GS_Y], GS_LANES);
        GS_EACH_LANE (i, GS_LANES)
            s->B[plane][i] = gs_rsqrt(s->volume[plane][i]);
    }
}

/* <sqrt(1 - lambda B)> times the volume. */
static double sum_pitches(const sample *s, double lambda) {
    GS_ROWS(sums, 1) = {{0}};
    double sum = 0;
    for (int k = 0; k < s->rows; k++)
        GS_EACH_LANE (i, GS_LANES)
            sums[0][i] += s->volume[k][i] * sqrt(1 - lambda * s->B[k][i]);
    for (int i = 0; i < GS_LANES; i++)
        sum += sums[0][i];
    return sum;
}

/* The integral is taken over the pitch y at B_max, where lambda B_max = 1 - y^2. */
void gs_surface_means_find(gs_surface_means *means, const gs_geometry *geometry) {
    sample s;
    for (int shell = 0; shell < GS_AVERAGED; shell++) {
        (geometry->place ? sample_stellarator : sample_tokamak)(
            geometry, (double)shell / GS_AVERAGED, (shell + 1.0) / GS_AVERAGED, &s);
        double volume = 0, per_R = 0, square = 0, largest = 0, integral = 0;
        for (int k = 0; k < s.rows; k++)
            for (int i = 0; i < GS_LANES; i++) {
                volume += s.volume[k][i];
                per_R += s.volume[k][i] / s.R[k][i];
                square += s.volume[k][i] * s.B[k][i] * s.B[k][i];
                largest = fmax(largest, s.B[k][i]);
            }
        for (int k = 0; k < PITCHES; k++) {
            const double y = (k + 0.5) / PITCHES, lambda = (1 - y * y) / largest;
            integral += lambda / sum_pitches(&s, lambda) * 2 * y / (largest * PITCHES);
        }
        means->per_R[shell] = per_R / volume;
        means->trapped_squared[shell] = pow(1 - 0.75 * square * integral, 2);
    }
}

double gs_surface_mean_at(const double *means, double rho) {
    const double at = fmin(fmax(rho, 0), 1) * GS_AVERAGED - 0.5;
    const int k = (int)fmin(at, GS_AVERAGED - 2);
    return fmax(means[k] + (at - k) * (means[k + 1] - means[k]), 0);
}

double gs_shells_area(const gs_shells *shells, const gs_surface_means *means, double inner,
                      double outer) {
    const double width = (outer - inner) / GS_AVERAGED;
    double area = 0;
    for (int k = 0; k < GS_AVERAGED; k++) {
        const double rho = inner + k * width;
        area += (gs_shells_volume(shells, rho + width) - gs_shells_volume(shells, rho)) *
                gs_surface_mean_at(means->per_R, rho + width / 2);
    }
    return area / (2 * GS_PI);
}

/* Beyond the edge */

/* The points from `first` on of a set that is evenly spread through a ring, which is twice as wide
 * and high as the field's box. Returns the ring's volume. */
static double spread_points(const double box[4], int first, gs_row *x) {
    const double width = box[1] - box[0], height = box[3] - box[2];
    const double inner = pow(fmax(box[0] - width / 2, 0), 2), outer = pow(box[1] + width / 2, 2);
    for (int i = 0; i < GS_LANES; i++) {
        const double k = first + i, R = sqrt(inner + (outer - inner) * (k + 0.5) / POINTS);
        x[GS_X][i] = R * cos(k);
        x[GS_Y][i] = R * sin(k);
        x[GS_Z][i] = box[2] + height * (2 * fmod(k * GOLDEN_RATIO, 1) - 0.5);
    }
    return GS_PI * (outer - inner) * 2 * height;
}

/* The velocity, the time and the turns are NaN, so that a condition holds only where the place
 * alone decides it. The first row of `work` gets the result. */
static void try_condition(const gs_model *model, const gs_expression *condition, const gs_row *x,
                          gs_tile *tile, gs_row *work) {
    GS_ROWS(angle, 1);
    gs_row_fill(angle[0], NAN, GS_LANES);
    for (int j = 0; j < model->nvariables; j++)
        gs_rows_copy(tile->z + j, j <= GS_Z ? x + j : angle, 1, GS_LANES);
    if (model->to_state)
        model->to_state(model, tile, tile->z);
    tile->cached = 0;
    gs_expression_run(condition, model, tile,
                      &(gs_evaluation){NAN, NULL, angle[0], angle[0], angle[0]}, work);
}

/* Surfaces beyond the edge may be open, so the volume is found by counting sample points. */
double gs_volume_beyond_edge(const gs_model *model, const gs_expression *stop_when, double rho) {
    const gs_field *field = model->field;
    if (!field->geometry->rho)
        return 0;
    const bool outlined = model->wall && gs_wall_is_outline(model->wall);
    gs_tile tile;
    gs_row *work = gs_rows_allocate(1 + gs_expression_work_rows(stop_when));
    double volume = gs_tile_create(&tile, model) && work ? 0 : NAN;
    for (int first = 0; work && !isnan(volume) && first < POINTS; first += GS_LANES) {
        GS_ROWS(x, 3);
        GS_ROWS(found, 1);
        unsigned char fates[GS_LANES];
        const double each = spread_points(field->geometry->box, first, x) / POINTS;
        field->geometry->rho(field->geometry, x, found[0], GS_LANES);
        const bool any = field->domain.escaped(field, model->boundary, x, false, fates, GS_LANES);
        if (stop_when)
            try_condition(model, stop_when, x, &tile, work);
        for (int i = 0; i < GS_LANES; i++) {
            const double point[] = {x[GS_X][i], x[GS_Y][i], x[GS_Z][i]};
            const bool stopped = (any && fates[i] != GS_RUNNING) || (stop_when && work[0][i] == 1);
            if (found[0][i] > 1 && found[0][i] <= rho && !stopped &&
                !(outlined && gs_wall_side(model->wall, point) == GS_OUTSIDE))
                volume += each;
        }
    }
    gs_tile_destroy(&tile);
    free(work);
    return volume;
}
