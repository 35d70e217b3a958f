/* How far from the axis must values be interpolated? As far as round-off spoils the formula, but no
 * further than interpolation agrees with it. Formulas do not say at what scale they live, so the
 * heights at which this is tried come from the numbers in them. */
#include <stdlib.h>

#include "fields/formula/axis.h"

#define SMALLEST 0x1p-70 /* the radius for a formula that fails on the axis alone */
#define LARGEST 0x1p70
#define ACCURATE 1e-11 /* round-off, or an error of interpolation, over the field's size */
#define USABLE 1e-8    /* round-off with which a height still has a say in the radius */
#define SLIGHT 1e-3    /* a kink on the axis, over the field's size elsewhere: a profile's tail */
#define HALVINGS 10
#define MOST_LENGTHS 16
#define EFFORT 40000 /* lengths times nodes */

typedef struct {
    gs_components *c;
    gs_graph *graph;
    const gs_node *nodes;
    gs_row *work;
    double lengths[MOST_LENGTHS], heights[1 + 3 * MOST_LENGTHS];
    int nlengths, nheights;
} survey;

typedef struct {
    double x[3], values[GS_MOST_COMPONENTS];
    double size; /* not finite where the formula fails */
} sample;

static void find_heights(survey *s) {
    gs_node *list = gs_graph_below(s->graph, s->nodes, s->c->count);
    int size = 0;
    while (list && list[size] >= 0)
        size++;
    const int most = (int)fmax(2, fmin(MOST_LENGTHS, EFFORT / (size + 1.0)));
    s->lengths[s->nlengths++] = 1;
    for (int j = 0; j < size && s->nlengths < most; j++) {
        const double length = fabs(gs_graph_constant(s->graph, list[j]));
        bool fresh = length > 1e-15 && length < 1e15;
        for (int k = 0; k < s->nlengths; k++)
            fresh &= length != s->lengths[k];
        if (fresh)
            s->lengths[s->nlengths++] = length;
    }
    free(list);
    s->heights[s->nheights++] = 0;
    for (int k = 0; k < 3 * s->nlengths; k++)
        s->heights[s->nheights++] = s->lengths[k / 3] * (double[]){0.4, 1, -1}[k % 3];
}

static sample take_sample(const survey *s, double R, double z) {
    sample a = {.x = {0.6 * R, 0.8 * R, z}};
    gs_components_as_typed(s->c, a.x, a.values, s->work);
    for (int k = 0; k < s->c->count; k++)
        a.size += fabs(a.values[k]);
    return a;
}

/* The estimate overflows in a profile's tail, where the program does not, and then counts as 0. */
static double rounding_of(const survey *s, const sample *a) {
    gs_estimate estimates[GS_MOST_COMPONENTS];
    gs_graph_estimate(s->graph, s->nodes, s->c->count, a->x, estimates);
    double sum = isfinite(a->size) ? 0 : INFINITY;
    for (int k = 0; k < s->c->count; k++)
        sum += isfinite(estimates[k].value) ? estimates[k].rounding : 0;
    return sum;
}

/* Whether round-off is large here, and is the axis's doing: it is less further out. */
static bool is_spoilt(const survey *s, double R, double z) {
    const sample here = take_sample(s, R, z), further = take_sample(s, 4 * R, z);
    const double rounding = rounding_of(s, &here);
    return !isfinite(rounding) ||
           (rounding > ACCURATE * here.size && rounding_of(s, &further) < rounding / 2);
}

/* How far out the formula is spoilt at this height. 0 if it is not, or if it is no good further out
 * either, as happens very far from a loop. */
static double spoilt_radius(const survey *s, double z) {
    double R = SMALLEST;
    while (R < LARGEST && is_spoilt(s, R, z))
        R *= 16;
    if (R == SMALLEST || R >= LARGEST)
        return 0;
    while (R > SMALLEST && !is_spoilt(s, R / 2, z))
        R /= 2;
    const sample a = take_sample(s, R, z);
    return rounding_of(s, &a) <= USABLE * a.size ? R : 0;
}

/* The largest of the radii that serve the most heights, or 0. A radius serves a height if it covers
 * most of what is spoilt there, and the field is smooth over it. */
static double best_radius(const survey *s) {
    double spoilt[GS_COUNT(s->heights)], largest = 0, best = 0;
    for (int j = 0; j < s->nheights; j++) {
        spoilt[j] = spoilt_radius(s, s->heights[j]);
        largest = fmax(largest, spoilt[j]);
    }
    gs_components trial = *s->c;
    for (int most = 0, halvings = 0; ldexp(largest, -halvings) > SMALLEST; halvings++) {
        trial.radius = ldexp(largest, -halvings);
        int served = 0;
        double values[GS_MOST_COMPONENTS];
        for (int j = 0; j < s->nheights; j++)
            served +=
                spoilt[j] > 0 && spoilt[j] <= 8 * trial.radius &&
                gs_components_across(&trial, (double[]){0, 0, s->heights[j]}, values, s->work);
        best = served > most ? trial.radius : best;
        most = served > most ? served : most;
    }
    return best;
}

/* Goes inwards until round-off hides everything, so as to miss no thin feature on the axis. */
static bool agrees_at(const survey *s, double z) {
    for (int level = 0; level < 16; level++) {
        const sample a = take_sample(s, ldexp(0.9 * s->c->radius, -2 * level), z);
        double values[GS_MOST_COMPONENTS], difference = 0;
        if (!gs_components_across(s->c, a.x, values, s->work))
            return true;
        for (int k = 0; k < s->c->count; k++)
            difference += fabs(values[k] - a.values[k]);
        const double rounding = rounding_of(s, &a);
        if (!(rounding < a.size))
            break;
        if (difference > rounding + ACCURATE * a.size)
            return false;
    }
    return true;
}

static bool agrees(const survey *s) {
    for (int j = 0; j < s->nheights; j++)
        if (!agrees_at(s, s->heights[j]))
            return false;
    return true;
}

static double largest_size(const survey *s) {
    double largest = 0;
    for (int j = 0; j < s->nheights; j++)
        for (int k = 0; k < s->nlengths; k++) {
            const double size = take_sample(s, s->lengths[k], s->heights[j]).size;
            largest = isfinite(size) ? fmax(largest, size) : largest;
        }
    return largest;
}

/* Whether the formula fails somewhere on the axis; with `mended`, where interpolation does not. */
static bool fails_on_axis(const survey *s, bool mended) {
    for (int j = 0; j < s->nheights; j++) {
        sample a = take_sample(s, 0, s->heights[j]);
        if (!isfinite(a.size) && (!mended || gs_components_across(s->c, a.x, a.values, s->work)))
            return true;
    }
    return false;
}

static void choose_radius(const survey *s) {
    gs_components *c = s->c;
    const double best = best_radius(s);
    for (int j = 0; best > 0 && j < HALVINGS; j++) {
        c->radius = ldexp(best, -j);
        if (agrees(s))
            return;
    }
    c->radius = SMALLEST;
    c->negligible = SLIGHT * largest_size(s);
    if (!fails_on_axis(s, true))
        c->radius = 0;
}

gs_status gs_components_survey(gs_components *c, gs_graph *graph, const gs_node *nodes,
                               gs_error *error) {
    if (!gs_program_uses(c->program, 0) || !gs_program_uses(c->program, 1))
        return GS_OK;
    survey s = {.c = c,
                .graph = graph,
                .nodes = nodes,
                .work = gs_rows_allocate(1 + gs_program_work_rows(c->program))};
    if (!s.work)
        return gs_no_memory(error);
    find_heights(&s);
    if (fails_on_axis(&s, false))
        choose_radius(&s);
    free(s.work);
    return gs_graph_status(graph, error);
}
