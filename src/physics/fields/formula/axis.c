#include "physics/fields/formula/axis.h"

#define NODES 10
#define SPANS (GS_LANES / NODES) /* in one tile */

/* Limits on the interpolation's misfit, relative to the field's size. */
#define GOOD 1e-10    /* there is no need to look further */
#define SMOOTH 1e-4   /* a kink or a pole has more */
#define PAST_BEST 100 /* times the least so far: wider spans only get worse */
#define STEEPEST 16   /* the most that round-off falls when the span is doubled */

/* Far along the axis a field is weak and round-off reaches further, so spans pass the radius. */
#define WIDEST 30    /* times the radius */
#define NARROWER 64  /* than the least span, for a second search */
#define CLOSE 0x1p-8 /* of R: a span over which any misfit is round-off */

/* The nodes lie along y, at these multiples of the span. The first two are closest to the axis. */
static const double places[NODES] = {-1, 1, -1.5, 1.5, -2, 2, -2.5, 2.5, -3, 3};

/* Lagrange's weights at y, for the nodes from `first` on. */
static void find_weights(double y, int first, double *weights) {
    for (int j = 0; j < NODES; j++) {
        double above = 1, below = 1;
        for (int k = first; k < NODES; k++) {
            above *= k == j ? 1 : y - places[k];
            below *= k == j ? 1 : places[j] - places[k];
        }
        weights[j] = j < first ? 0 : above / below;
    }
}

static double weighted(const double *weights, const double *samples) {
    double sum = 0;
    for (int j = 0; j < NODES; j++)
        sum += weights[j] * samples[j];
    return sum;
}

/* How badly the outer nodes predict the two inner ones, from round-off or too wide a span. */
static double misfit_of(const gs_components *c, const gs_row *samples, int first) {
    double weights[2][NODES], misfit = 0, inner = 0, outer = 0;
    for (int side = 0; side < 2; side++)
        find_weights(places[side], 2, weights[side]);
    for (int k = 0; k < c->count; k++)
        for (int side = 0; side < 2; side++) {
            const double *values = samples[k] + first;
            misfit += fabs(weighted(weights[side], values) - values[side]);
            inner += fabs(values[side]);
            outer += fabs(values[NODES - 1 - side]);
        }
    if (!isfinite(misfit))
        return INFINITY;
    const bool bounded = inner <= (1 + SMOOTH) * outer;
    return misfit <= (bounded ? c->negligible : 0) ? 0 : misfit / outer;
}

/* Evaluates the formulas at the nodes round a point, for `count` spans that double in turn. */
static void sample(const gs_components *c, const double x[4], double span, int count,
                   gs_row *samples, gs_row *work) {
    GS_ROWS(at, 4);
    const int width = gs_tile_width(count * NODES);
    for (int i = 0; i < width; i++) {
        at[0][i] = x[0];
        at[1][i] = x[1] + ldexp(span, i / NODES) * places[i % NODES];
        at[2][i] = x[2];
        at[3][i] = x[3];
    }
    gs_program_run_split(c->program, at, at + 3, samples, work, width);
}

typedef struct {
    double span, misfit, values[GS_MOST_COMPONENTS];
} fit;

/* The best span differs along the axis, so it is sought at each point, outwards from this one. */
static fit best_fit(const gs_components *c, const double x[4], double least, gs_row *work) {
    GS_ROWS(samples, GS_MOST_COMPONENTS);
    double weights[NODES], last = 0;
    fit best = {.misfit = INFINITY};
    while (least <= hypot(x[0], x[1]))
        least *= 2;
    for (int n = 0; ldexp(least, n) <= WIDEST * c->radius; n++) {
        const double span = ldexp(least, n);
        const int first = n % SPANS * NODES;
        if (first == 0 && best.misfit <= GOOD)
            break;
        if (first == 0)
            sample(c, (double[]){x[0], 0, x[2], x[3]}, span, SPANS, samples, work);
        /* Round-off that falls faster than it can has cancelled by chance. */
        const double own = misfit_of(c, samples, first), misfit = fmax(own, last / STEEPEST);
        last = isfinite(own) ? own : 0;
        if (best.misfit <= SMOOTH && misfit > PAST_BEST * best.misfit)
            break;
        if (misfit >= best.misfit)
            continue;
        best = (fit){.span = span, .misfit = misfit};
        find_weights(x[1] / span, 0, weights);
        for (int k = 0; k < c->count; k++)
            best.values[k] = weighted(weights, samples[k] + first);
    }
    return best;
}

/* Where the formula still has some digits, a fit is taken only if it is less noisy and agrees with
 * them. Closer to the axis, the formula can be wrong and smooth at once. */
static fit better_fit(const gs_components *c, const double x[4], gs_row *work) {
    GS_ROWS(samples, GS_MOST_COMPONENTS);
    const fit none = {.misfit = INFINITY};
    sample(c, x, CLOSE * hypot(x[0], x[1]), 1, samples, work);
    const double noise = misfit_of(c, samples, 0);
    if (noise <= GOOD)
        return none;
    const fit best = best_fit(c, x, c->least_span, work);
    double weights[NODES], difference = 0, size = 0;
    find_weights(0, 0, weights);
    for (int k = 0; k < c->count; k++) {
        difference += fabs(best.values[k] - weighted(weights, samples[k]));
        size += fabs(best.values[k]);
    }
    return best.misfit < noise && !(difference > PAST_BEST * noise * size) ? best : none;
}

static fit central_fit(const gs_components *c, const double x[4], gs_row *work) {
    const fit best = best_fit(c, x, c->least_span, work);
    if (best.misfit <= GOOD || (best.misfit <= SMOOTH && best.span > c->least_span))
        return best;
    /* The search for the radius may have missed a small coil, so narrower spans are tried too. */
    const fit narrow = best_fit(c, x, c->least_span / NARROWER, work);
    return narrow.misfit < best.misfit ? narrow : best;
}

bool gs_components_across(const gs_components *c, const double x[4], double *values, gs_row *work) {
    const fit best = (hypot(x[0], x[1]) < c->least_span ? central_fit : better_fit)(c, x, work);
    for (int k = 0; best.misfit <= SMOOTH && k < c->count; k++)
        values[k] = best.values[k];
    return best.misfit <= SMOOTH;
}

void gs_components_as_typed(const gs_components *c, const double x[4], double *values,
                            gs_row *work) {
    GS_ROWS(at, 4);
    GS_ROWS(out, GS_MOST_COMPONENTS);
    for (int j = 0; j < 4; j++)
        gs_row_fill(at[j], x[j], GS_VECTOR);
    gs_program_run_split(c->program, at, at + 3, out, work, GS_VECTOR);
    for (int k = 0; k < c->count; k++)
        values[k] = out[k][0];
}

static bool is_near(const gs_components *c, double x, double y) {
    return x * x + y * y < c->radius * c->radius;
}

void gs_components_at(const gs_components *c, const double x[4], double *values, gs_row *work) {
    if (!is_near(c, x[0], x[1]) || !gs_components_across(c, x, values, work))
        gs_components_as_typed(c, x, values, work);
}

void gs_components_fix_near_axis(const gs_components *c, const gs_row *x, const double *time,
                                 gs_row *out, gs_row *work, int width) {
    for (int i = 0; i < width; i++) {
        double values[GS_MOST_COMPONENTS] = {0};
        if (is_near(c, x[0][i], x[1][i]) &&
            gs_components_across(c, (double[]){x[0][i], x[1][i], x[2][i], time ? time[i] : 0},
                                 values, work))
            for (int k = 0; k < c->count; k++)
                out[k][i] = values[k];
    }
}
