/* Where a gyrocenter's particle meets the wall. The particle is at X + rho, to first order in the
 * Larmor radius, and rho turns round B at the gyrofrequency. So no orbit need be integrated, and
 * none can stray from its gyrocenter. The gyrophase is drawn once, and runs only near the wall. */
#include "core/random.h"
#include "core/vmath.h"
#include "physics/motion/cylinder.h"
#include "push/path.h"

#define CHORDS 32     /* in a gyration; they cut 0.3% off the radius */
#define STRAIGHT 0.25 /* of a step: so short a piece strays from its chord most at its middle */
#define LONGEST 0.125 /* of a step, for a chord */

void gs_batch_field(gs_batch *b, const gs_row *z, gs_row *B) {
    GS_ROWS(E, 3);
    const gs_model *model = b->ensemble->model;
    gs_tile *scratch = &b->trial.tile;
    scratch->width = b->stepper.tile.width;
    scratch->cached = 0;
    if (model->cylindrical)
        model->field->cylindrical(model->field, scratch, z, GS_ALL_WANTED, B, NULL);
    else
        model->field->evaluate(model->field, scratch, z, B, E);
}

bool gs_batch_screen_circles(gs_batch *b) {
    GS_ROWS(B, 3);
    GS_ROWS(radius, 1);
    const gs_model *model = b->ensemble->model;
    const gs_tile *tile = &b->stepper.tile;
    const double each = GS_WIDER_CIRCLE * sqrt(2 * model->mass) / fabs(model->charge);
    gs_batch_field(b, tile->z, B);
    GS_EACH_LANE (i, tile->width)
        radius[0][i] = each * sqrt(tile->z[GS_MU][i] * gs_rsqrt(gs_dot(B, B, i)));
    return gs_wall_screen_circles(model->wall, b->previous, tile->z, model->cylindrical, radius[0],
                                  b->nearby, tile->width);
}

/* Pairs are for the step's two ends. */
typedef struct {
    const gs_model *model;
    const gs_step_path *path;
    double b[2][3], radius[2];
    double phase, turn; /* at the start, and through the step */
    int axis;           /* the phase is counted from b x this coordinate's direction */
} helix;

static void find_particle(const helix *h, double s, double x[3]) {
    const int next = (h->axis + 1) % 3, last = (h->axis + 2) % 3;
    double b[3], first[3] = {0}, second[3], rho[3];
    for (int j = 0; j < 3; j++)
        b[j] = h->b[0][j] + s * (h->b[1][j] - h->b[0][j]);
    first[next] = b[last];
    first[last] = -b[next];
    const double radius = (h->radius[0] + s * (h->radius[1] - h->radius[0])) / gs_length(first);
    const double angle = h->phase + s * h->turn;
    const double along = radius * cos(angle), across = radius * sin(angle) / gs_length(b);
    gs_cross(b, first, second);
    for (int j = 0; j < 3; j++)
        rho[j] = along * first[j] + across * second[j];
    const double phi = gs_path_point(h->path, h->model->cylindrical, s, x);
    x[GS_X] += rho[0] * cos(phi) - rho[1] * sin(phi);
    x[GS_Y] += rho[0] * sin(phi) + rho[1] * cos(phi);
    x[GS_Z] += rho[2];
}

static bool is_clear(const helix *h, double from, double to) {
    double x[3][3], sag[3];
    for (int k = 0; k < 3; k++)
        gs_path_point(h->path, h->model->cylindrical, from + k * (to - from) / 2, x[k]);
    for (int j = 0; j < 3; j++)
        sag[j] = x[1][j] - (x[0][j] + x[2][j]) / 2;
    return !gs_wall_is_near(h->model->wall, x[0], x[2],
                            fmax(h->radius[0], h->radius[1]) + 1.5 * gs_length(sag));
}

static gs_wall_hit trace_chords(const helix *h, double from, double length) {
    const int count = (int)fmax(1, ceil(fabs(h->turn) * length * (CHORDS / (2 * GS_PI))));
    double ends[2][3];
    find_particle(h, from, ends[0]);
    for (int k = 0; k < count; k++) {
        find_particle(h, from + length * (k + 1) / count, ends[1 - k % 2]);
        gs_wall_hit found = gs_cross_chord(h->model->wall, ends[k % 2], ends[1 - k % 2]);
        found.share = from + length * (k + found.share) / count;
        if (found.element >= 0)
            return found;
    }
    return (gs_wall_hit){.element = -1};
}

/* A step may hold thousands of gyrations. So its pieces are halved while they are near the wall,
 * and doubled again once they are clear. */
static gs_wall_hit trace(const helix *h) {
    gs_wall_hit found = {.element = -1};
    for (double from = 0, length = STRAIGHT; from < 1 && found.element < 0;) {
        const bool clear = is_clear(h, from, from + length);
        if (!clear && (length > LONGEST || fabs(h->turn) * length > GS_PI)) {
            length /= 2;
            continue;
        }
        if (!clear)
            found = trace_chords(h, from, length);
        from += length;
        while (length < STRAIGHT && fmod(from, 2 * length) == 0)
            length *= 2;
    }
    return found;
}

/* Its numbers are those of a step that no run takes. */
static double draw_phase(const gs_batch *b, int lane) {
    double u[GS_RANDOM_SHORTS];
    gs_random_draw_shorts(
        &(gs_random_source){b->plan->seed, b->ensemble->id[b->index[lane]], -2, 0}, 0, u);
    return 2 * GS_PI * u[0];
}

gs_wall_hit gs_batch_trace_helix(gs_batch *b, int lane, const gs_step_path *path, const gs_row B[6],
                                 double dt) {
    const gs_model *model = b->ensemble->model;
    const double m = model->mass, mu = b->stepper.tile.z[GS_MU][lane];
    double *phase = b->column[GS_COL_GYROPHASE] + lane;
    if (isnan(*phase))
        *phase = draw_phase(b, lane);
    helix h = {model, path, .phase = *phase};
    for (int end = 0; end < 2; end++) {
        const double size = sqrt(gs_dot(B + 3 * end, B + 3 * end, lane));
        const double u = (end ? b->stepper.tile.z[GS_U] : gs_batch_before(b, GS_U))[lane];
        const double K = gs_gamma_varies(model) ? m / 2 * u * u + mu * size : 0;
        for (int j = 0; j < 3; j++)
            h.b[end][j] = B[3 * end + j][lane] / size;
        h.radius[end] = sqrt(2 * m * mu / size) / fabs(model->charge);
        h.turn -= model->charge_per_mass * size * dt / 2 / gs_lorentz(K, gs_per_rest_energy(model));
    }
    if (!(fabs(h.turn) < 0x1p40 && isfinite(h.radius[0] + h.radius[1])))
        return (gs_wall_hit){.element = -1};
    h.axis = fabs(h.b[0][GS_Z]) < sqrt(0.5) ? GS_Z : GS_X;
    *phase = fmod(h.phase + h.turn, 2 * GS_PI);
    return trace(&h);
}
