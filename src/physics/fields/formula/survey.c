/* Finds how far from the axis values must be interpolated: as far as round-off spoils the formula,
 * provided that interpolation agrees with it. Formulas do not show their scales, so the heights and
 * the times at which this is tried come from the numbers in them. */
#include <stdlib.h>
#include <string.h>

#include "core/numerics.h"
#include "physics/fields/formula/formulas.h"

#define SMALLEST 0x1p-70 /* the radius for a formula that fails on the axis alone */
#define LARGEST 0x1p70
/* These limits are relative to the field's size. */
#define ACCURATE 1e-11 /* round-off where the field is strong, as beside a coil */
#define USABLE 1e-8    /* round-off at a usual height */
#define STRONG 0.5     /* of the strongest field */
#define FAINT 1e-5     /* so weak a field is left out of the choice */
#define SAME 1e-3      /* a larger difference shows the interpolation to be wrong */
#define SLIGHT 1e-3    /* a kink on the axis, over the field's size elsewhere: a profile's tail */
#define LEAST_SPAN 27  /* times less than the radius, at least */
#define NARROWINGS 6
#define MOST_LENGTHS 16
#define MOST_HEIGHTS (1 + GS_COUNT(multiples) * MOST_LENGTHS)
#define MOST_TIMES 7
#define EFFORT 40000 /* lengths times nodes */

/* Heights are these multiples of each length, to lie between sources, on them and beside them. */
static const double multiples[] = {0.4, 1, -1, 1.01, -1.01};

typedef struct {
    gs_components *c;
    gs_graph *graph;
    const gs_node *nodes;
    gs_row *work;
    double lengths[MOST_LENGTHS], heights[MOST_HEIGHTS];
    int nlengths, nheights;
    double time;
} survey;

typedef struct {
    double x[4], values[GS_MOST_COMPONENTS];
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
    for (int k = 0; k < s->nlengths; k++)
        for (int j = 0; j < GS_COUNT(multiples); j++)
            s->heights[s->nheights++] = s->lengths[k] * multiples[j];
}

/* Chooses times to try, since the singular term may vanish at t = 0. A number that is combined with
 * t may be a time or a frequency, so its inverse is tried too. */
static int find_times(const survey *s, double times[MOST_TIMES]) {
    int count = 1;
    times[0] = 0;
    if (!gs_program_uses(s->c->program, GS_FORMULA_T))
        return count;
    gs_node *list = gs_graph_below(s->graph, s->nodes, s->c->count);
    const gs_node t = gs_graph_variable(s->graph, GS_FORMULA_T);
    for (const gs_node *n = list; list && *n >= 0 && count + 2 <= MOST_TIMES; n++) {
        const gs_node_data node = gs_graph_at(s->graph, *n);
        const double number = fabs(gs_graph_constant(s->graph, node.a == t ? node.b : node.a));
        if ((node.a == t || node.b == t) && number > 0) {
            times[count++] = 1.1 * number;
            times[count++] = 1.1 / number;
        }
    }
    free(list);
    if (count == 1)
        times[count++] = 1;
    return count;
}

static sample take_sample(const survey *s, double R, double z) {
    sample a = {.x = {0.6 * R, 0.8 * R, z, s->time}};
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

/* Whether round-off is large here because of the axis, so that it is less further out. */
static bool is_inaccurate(const survey *s, double R, double z, double allowed) {
    const sample here = take_sample(s, R, z), further = take_sample(s, 4 * R, z);
    const double rounding = rounding_of(s, &here);
    return !isfinite(rounding) ||
           (rounding > allowed * here.size && rounding_of(s, &further) < rounding / 2);
}

/* The radius out to which the formula is inaccurate at this height, or 0. */
static double inaccurate_radius(const survey *s, double z, double allowed) {
    double R = SMALLEST;
    while (R < LARGEST && is_inaccurate(s, R, z, allowed))
        R *= 16;
    if (R == SMALLEST || R >= LARGEST)
        return 0;
    while (R > SMALLEST && !is_inaccurate(s, R / 2, z, allowed))
        R /= 2;
    return R;
}

/* Many heights are far from any source, or very close to one, so quantiles over them decide. */
static void find_radius(const survey *s) {
    double radii[MOST_HEIGHTS], sizes[MOST_HEIGHTS], sorted[MOST_HEIGHTS], heights[MOST_HEIGHTS];
    double strongest = 0, near = 0;
    int nbad = 0, counted = 0;
    for (int j = 0; j < s->nheights; j++) {
        const double z = s->heights[j], R = inaccurate_radius(s, z, USABLE);
        const sample a = take_sample(s, R, z);
        if (R > 0 && rounding_of(s, &a) <= USABLE * a.size) {
            radii[nbad] = R;
            heights[nbad] = z;
            sizes[nbad++] = a.size;
            strongest = fmax(strongest, a.size);
        }
    }
    memcpy(sorted, sizes, (size_t)nbad * sizeof *sizes);
    const double faint = FAINT * gs_quantile(sorted, nbad, 0.75);
    for (int j = 0; j < nbad; j++) {
        if (sizes[j] >= STRONG * strongest)
            near = fmax(near, inaccurate_radius(s, heights[j], ACCURATE));
        if (sizes[j] >= faint)
            radii[counted++] = radii[j];
    }
    s->c->radius = fmax(near, gs_quantile(radii, counted, 0.5));
    s->c->least_span = fmin(near > 0 ? near / 3 : INFINITY, s->c->radius / LEAST_SPAN);
}

/* Whether interpolation agrees with the formula. The test goes inwards until round-off hides
 * everything, so as to miss no thin feature on the axis. */
static bool agrees_at(const survey *s, double z) {
    for (int level = 0; level < 16; level++) {
        const sample a = take_sample(s, ldexp(0.9 * s->c->radius, -2 * level), z);
        double values[GS_MOST_COMPONENTS], difference = 0;
        if (!gs_components_across(s->c, a.x, values, s->work))
            continue;
        for (int k = 0; k < s->c->count; k++)
            difference += fabs(values[k] - a.values[k]);
        const double rounding = rounding_of(s, &a);
        if (!(rounding < a.size))
            break;
        if (difference > rounding + SAME * a.size)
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

/* Whether the formula fails somewhere on the axis, and if asked, where interpolation succeeds. */
static bool fails_on_axis(const survey *s, bool interpolated) {
    for (int j = 0; j < s->nheights; j++) {
        sample a = take_sample(s, 0, s->heights[j]);
        if (!isfinite(a.size) &&
            (!interpolated || gs_components_across(s->c, a.x, a.values, s->work)))
            return true;
    }
    return false;
}

static void choose_radius(const survey *s) {
    gs_components *c = s->c;
    c->negligible = 0;
    find_radius(s);
    for (int j = 0; c->radius > 0 && j < NARROWINGS; j++, c->least_span /= 3)
        if (agrees(s))
            return;
    c->unresolved = c->radius > 0;
    c->radius = c->least_span = SMALLEST;
    c->negligible = SLIGHT * largest_size(s);
    if (!fails_on_axis(s, true))
        c->radius = 0;
}

gs_status gs_components_find_radius(gs_components *c, gs_graph *graph, const gs_node *nodes,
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
    double times[MOST_TIMES];
    const int count = find_times(&s, times);
    for (int j = 0; j < count && c->radius <= SMALLEST; j++) {
        s.time = times[j];
        if (fails_on_axis(&s, false))
            choose_radius(&s);
    }
    free(s.work);
    return gs_graph_status(graph, error);
}
