/* Turns a source's values into particles, and checks them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/team.h"
#include "input/quantities.h"
#include "starts/bias.h"

/* Gyroradius over scale length; the error of the first order is its square. */
#define LARGE_RHO_OVER_L 0.25
#define SAME_FIELD 3e-3 /* in s and in energy; two fits of one file differ by less */

/* The starts whose given values are faster than light. */
typedef struct {
    int64_t count;
    size_t first; /* among this rank's */
    gs_error error;
} excess;

typedef struct {
    const gs_source *source;
    gs_ensemble *ensemble;
    gs_stripe stripe;
    gs_bias bias;
    gs_survey survey;
    excess too_fast;
    double rho_over_L;
    double moved[2]; /* the most that a start's s and energy differ from the old ones */
} loading;

/* A tile of starts. Its lanes beyond `count` repeat the first. */
typedef struct {
    size_t first;
    int count;
    uint64_t keys[GS_LANES];
    unsigned char causes[GS_LANES];
    bool pinned[GS_LANES];
    GS_ROWS(values, GS_MAX_QUANTITIES);
} starts;

/* A stopped particle stays where it stopped. */
static void find_values(loading *l, gs_tile *tile, starts *s) {
    const gs_source *source = l->source;
    gs_ensemble *e = l->ensemble;
    const int width = tile->width;
    memcpy(s->keys, e->id + s->first, (size_t)s->count * sizeof *s->keys);
    if (l->bias.redraws)
        gs_bias_choose(&l->bias, tile, s->first, s->count, s->keys);
    tile->width = width;
    for (int i = 0; i < width; i++) {
        s->keys[i] = s->keys[i < s->count ? i : 0];
        s->causes[i] = e->cause[s->first + (i < s->count ? i : 0)];
    }
    for (int g = 0; g < GS_MAX_QUANTITIES; g++)
        if (source->values[g])
            gs_row_load(s->values[g], source->values[g] + (s->first - l->stripe.local), s->count);
    gs_source_draw(source, tile, s->keys, s->values, s->causes);
    for (int i = 0; i < width; i++)
        s->pinned[i] = s->causes[i] != GS_NO_CAUSE;
}

/* Fills tile->z with the coordinates of the model. */
static void place(loading *l, gs_tile *tile, const starts *s) {
    const double rho_over_L =
        gs_start_place(&l->source->start, tile, s->keys, s->values, s->pinned);
    if (rho_over_L > 0) {
#pragma omp critical(gs_merge_surveys)
        l->rho_over_L = fmax(l->rho_over_L, rho_over_L);
    }
}

static gs_survey admit(loading *l, gs_tile *tile, const starts *s) {
    place(l, tile, s);
    memcpy(l->ensemble->cause + s->first, s->causes, (size_t)s->count);
    return gs_ensemble_admit(l->ensemble, tile, s->first, s->count);
}

/* A beam's ion may be born so near the boundary that its gyrocenter lies beyond that. It then
 * starts where it was born. Returns whether there is any. */
static bool pin_outliers(const loading *l, starts *s) {
    bool any = false;
    for (int i = 0; l->source->start.origin == GS_FROM_BEAM && i < s->count; i++)
        if (gs_cause_fate(l->ensemble->cause[s->first + i]) == GS_INVALID)
            any = s->pinned[i] = true;
    return any;
}

/* Finds the starts that are faster than light. For a mu that needs B at the start's position. */
static void find_too_fast(loading *l, gs_tile *tile, const starts *s) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    const gs_start *start = &l->source->start;
    const gs_cause suspect = start->model->c > 0 ? GS_IMPOSSIBLE_START : GS_NO_CAUSE;
    const size_t first = s->first;
    place(l, tile, s);
    start->model->field->evaluate(start->model->field, tile, tile->z, B, E);
    for (int i = 0; i < s->count; i++) {
        double given[GS_MAX_QUANTITIES];
        gs_error error;
        for (int g = 0; g < start->ngiven; g++)
            given[g] = s->values[g][i];
        const double size = hypot(hypot(B[0][i], B[1][i]), B[2][i]);
        if (l->ensemble->cause[first + i] != suspect ||
            gs_start_check_speed(start, given, size, &error) == GS_OK)
            continue;
#pragma omp critical(gs_merge_surveys)
        if (l->too_fast.count++ == 0 || first + i < l->too_fast.first) {
            l->too_fast.first = first + i;
            l->too_fast.error = error;
        }
    }
}

/* Compares the s and the energy of each running start with those in its snapshot. */
static void compare_with_old(loading *l, gs_tile *tile, size_t first, int count) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    const gs_ensemble *e = l->ensemble;
    const gs_model *model = e->model;
    const double *s = l->source->old_s, *energy = l->source->old_energy;
    if (s)
        model->flux(model, tile, flux);
#pragma omp critical(gs_merge_surveys)
    for (size_t p = first, at = first - l->stripe.local; p < first + count; p++, at++) {
        if (e->cause[p] != GS_NO_CAUSE)
            continue;
        const double H = gs_energy_of(model, gs_ensemble_value(e, GS_COL_REFERENCE, p));
        const double kinetic = gs_ensemble_value(e, GS_COL_FIRST_KINETIC, p);
        const double scale = fmax(fabs(energy[at]), kinetic); /* a potential may cancel the rest */
        l->moved[0] = fmax(l->moved[0], s ? fabs(flux[0][p - first] - s[at]) : 0);
        l->moved[1] = fmax(l->moved[1], fabs(gs_relative(H - energy[at], scale)));
    }
}

/* With relativity, a start faster than light is already invalid, and is not in the survey. */
static bool may_be_too_fast(const loading *l, gs_survey survey, size_t first, int count) {
    const gs_model *model = l->ensemble->model;
    if (model->c > 0)
        return memchr(l->ensemble->cause + first, GS_IMPOSSIBLE_START, (size_t)count);
    return survey.speed > GS_SPEED_OF_LIGHT && gs_units_are_si(model);
}

static void start_tile(gs_tile *tile, size_t first, int count, void *context) {
    loading *l = context;
    const gs_source *source = l->source;
    if (gs_source_is_cancelled(source))
        return;
    starts s;
    s.first = first;
    s.count = count;
    find_values(l, tile, &s);
    gs_survey survey = admit(l, tile, &s);
    if (pin_outliers(l, &s))
        survey = admit(l, tile, &s);
    if (source->type->keep)
        source->type->keep(source, l->ensemble, first, count, s.values);
    if (l->bias.factors && !l->bias.redraws)
        gs_bias_measure(&l->bias, tile, l->ensemble->cause, first, count);
    if (source->old_energy)
        compare_with_old(l, tile, first, count);
    if (may_be_too_fast(l, survey, first, count))
        find_too_fast(l, tile, &s);
#pragma omp critical(gs_merge_surveys)
    l->survey = (gs_survey){fmax(l->survey.gyrofrequency, survey.gyrofrequency),
                            fmax(l->survey.speed, survey.speed)};
}

/* error->item is the given quantity. */
static gs_status blame_quantity(const gs_source *source, gs_error *error) {
    gs_config_blame(source->config, "particles", gs_start_name(&source->start, error->item), error);
    return GS_BAD_INPUT;
}

/* How many starts may be faster than light. The deck's ranges have been checked already, except for
 * mu. So a few draws from the tail of a normal distribution are tolerated, but not most of them. */
static int64_t tolerance(const gs_source *source, const gs_ensemble *ensemble) {
    bool tails = false;
    for (int g = 0; !source->type->read && g < source->start.ngiven; g++)
        tails |= source->config->distributions[g].kind == GS_NORMAL;
    if (tails && ensemble->model->c > 0)
        return INT64_MAX; /* they are invalid, and have that warning */
    int64_t running = (int64_t)ensemble->nlive;
    gs_combine(&running, 1, GS_INT64, GS_SUM);
    return !tails ? 0 : source->start.given[GS_GIVEN_MU] >= 0 ? running / 2 : running;
}

/* The message names the first such start in the whole ensemble, on any number of ranks. */
static gs_status refuse_too_fast(gs_source *source, const gs_ensemble *ensemble, const excess *own,
                                 gs_error *error) {
    int64_t count = own->count;
    gs_combine(&count, 1, GS_INT64, GS_SUM);
    if (count == 0 || count <= tolerance(source, ensemble))
        return GS_OK;
    const int64_t mine =
        own->count ? (int64_t)gs_layout_global(&ensemble->layout, own->first) : INT64_MAX;
    int64_t place = mine;
    gs_combine(&place, 1, GS_INT64, GS_LEAST);
    uint64_t id = place == mine ? ensemble->id[own->first] : 0;
    gs_combine(&id, 1, GS_UINT64, GS_SUM);
    *error = own->error;
    gs_agree(place == mine ? GS_BAD_INPUT : GS_OK, error);
    if (!source->type->blame)
        return blame_quantity(source, error);
    if (gs_leads())
        source->type->blame(source, (uint64_t)place, id, error);
    return GS_LEAD(GS_BAD_INPUT, error);
}

static void warn_of_gyroradius(gs_source *source, double rho_over_L) {
    gs_combine(&rho_over_L, 1, GS_FLOAT64, GS_MOST);
    if (rho_over_L > LARGE_RHO_OVER_L)
        gs_text_add(&source->warnings,
                    "the change between orbits and gyrocenters needs a small gyroradius, but "
                    "m v/(q B) is up to %.2g times the length in which B changes\n",
                    rho_over_L);
}

/* Users expect a start to keep its energy, and in a stellarator its flux coordinates. */
static void warn_of_new_field(gs_source *source, double moved[2]) {
    gs_combine(moved, 2, GS_FLOAT64, GS_MOST);
    if (!(fmax(moved[0], moved[1]) > SAME_FIELD))
        return;
    gs_text *warnings = &source->warnings;
    gs_text_add(warnings,
                "the snapshot comes from another field. Its particles keep their Cartesian %s, so ",
                source->start.given[GS_GIVEN_MU] < 0 ? "position and velocity"
                                                     : "position, u and mu");
    if (source->old_s)
        gs_text_add(warnings, "their s changes by up to %.2g, and ", moved[0]);
    gs_text_add(warnings, "their energy changes by up to %.2g%%\n", 100 * moved[1]);
}

/* Users of stellarator codes expect rho to be a surface. */
static void warn_of_rho(gs_source *source) {
    const int rho = source->start.model->flux ? source->start.given[GS_GIVEN_RHO] : -1;
    if (rho >= 0 && source->values[rho])
        gs_text_add(&source->warnings, "a row's rho puts it anywhere inside that surface; to put "
                                       "it on the surface, give s = rho^2\n");
}

/* Scales the weights to total_weight. Dividing by the largest first prevents an overflow. */
static gs_status scale_weights(const gs_source *source, gs_ensemble *e, gs_error *error) {
    const gs_config *config = source->config;
    const double unit = gs_fixed_unit(gs_largest(e->weight, e->count));
    for (size_t p = 0; p < e->count; p++)
        e->weight[p] /= unit;
    const double sum = gs_total(e->weight, e->count);
    for (size_t p = 0; p < e->count; p++)
        e->weight[p] = e->weight[p] / sum * (config->total_weight * (1 - source->left_out));
    if (sum > 0)
        return GS_OK;
    gs_error_set(error, -1, "the weights are all 0, and cannot be scaled");
    gs_config_blame(config, "particles", "total_weight", error);
    return GS_BAD_INPUT;
}

static gs_status load_stripes(loading *l, gs_source *source, gs_error *error) {
    gs_ensemble *ensemble = l->ensemble;
    gs_status started = GS_OK;
    for (size_t p = 0; p < ensemble->count; p++) { /* first, since a source may read ahead */
        ensemble->id[p] = gs_layout_global(&ensemble->layout, p);
        ensemble->weight[p] = 1;
    }
    GS_TRY(gs_bias_begin(&l->bias, source, ensemble, error));
    for (size_t round = 0; round < ensemble->layout.rounds; round++) {
        l->stripe = gs_own_stripe(&ensemble->layout, round);
        if (source->type->read)
            GS_TRY(source->type->read(source, ensemble, round, error));
        if (started == GS_OK)
            started = gs_for_tiles(ensemble->model, l->stripe.local, l->stripe.count, start_tile, l,
                                   error);
        if (gs_source_is_cancelled(source))
            return gs_bad_input(error, "the starts were interrupted");
    }
    GS_TRY(gs_agree(started, error));
    return gs_bias_finish(&l->bias, ensemble, &source->warnings, error);
}

gs_status gs_source_load(gs_source *source, gs_ensemble *ensemble, gs_survey *survey,
                         gs_error *error) {
    loading l = {.source = source, .ensemble = ensemble};
    if (!source->type->read &&
        gs_start_check_ranges(&source->start, source->config->distributions, error) != GS_OK)
        return blame_quantity(source, error);
    const gs_status status = load_stripes(&l, source, error);
    free(l.bias.factors);
    GS_TRY(status);
    gs_ensemble_list_live(ensemble);
    gs_combine(&l.survey.gyrofrequency, 1, GS_FLOAT64, GS_MOST);
    gs_combine(&l.survey.speed, 1, GS_FLOAT64, GS_MOST);
    *survey = l.survey;
    warn_of_gyroradius(source, l.rho_over_L);
    warn_of_new_field(source, l.moved);
    warn_of_rho(source);
    if (source->config->total_weight > 0)
        GS_TRY(scale_weights(source, ensemble, error));
    if (source->type->review)
        GS_TRY(source->type->review(source, ensemble, error));
    return refuse_too_fast(source, ensemble, &l.too_fast, error);
}
