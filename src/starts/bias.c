#include "starts/bias.h"

#include <stdlib.h>

#include "core/random.h"

#define TRIAL 16384
#define LEAST_YIELD 1e-3
#define ATTEMPT (UINT64_C(1) << 40) /* a key is an id, plus this for each earlier attempt */
#define FEW 30                      /* starts of equal weight */

/* Evaluates b at tile->z. It is NaN in a lane that has a cause or no state. */
static void evaluate(gs_bias *bias, gs_tile *tile, const unsigned char *causes, int count,
                     double *b) {
    GS_ROWS(path, 2) = {{0}}; /* the toroidal angle, and no bounces */
    const gs_expression *formula = bias->source->config->bias;
    const gs_model *model = bias->source->config->stepped;
    gs_row *work = gs_rows_allocate(gs_expression_work_rows(formula));
    if (work)
        gs_expression_run(formula, model, tile,
                          &(gs_evaluation){0, NULL, path[0], path[0], path[1]}, work);
    else
        bias->trouble = GS_NO_MEMORY;
    for (int i = 0; i < count; i++) {
        const bool there = work && !causes[i] && gs_lane_is_finite(tile->z, model->nvariables, i);
        b[i] = there ? work[0][i] : NAN;
        if (there && !(b[i] > 0 && isfinite(b[i])))
            bias->trouble = GS_BAD_INPUT;
    }
    free(work);
}

static gs_status check(const gs_bias *bias, gs_error *error) {
    GS_TRY(GS_ALLOCATED(bias->trouble != GS_NO_MEMORY, error));
    if (!gs_any(bias->trouble != GS_OK))
        return GS_OK;
    gs_error_set(error, -1,
                 "it is 0, negative or undefined at some starts, and those could never be "
                 "drawn; write it as in if(rho > 0.8, 10, 1)");
    gs_config_blame(bias->source->config, "particles", "bias", error);
    return GS_BAD_INPUT;
}

/* Starts that are drawn */

static void try_starts(gs_bias *bias, gs_tile *tile, const uint64_t *keys, double *b) {
    GS_ROWS(values, GS_MAX_QUANTITIES);
    unsigned char causes[GS_LANES] = {GS_NO_CAUSE};
    const gs_model *model = bias->source->config->stepped;
    gs_source_draw(bias->source, tile, keys, values, causes);
    gs_start_place(&bias->source->start, tile, keys, values, (bool[GS_LANES]){false});
    if (model->to_state)
        model->to_state(model, tile, tile->z);
    tile->cached = 0;
    evaluate(bias, tile, causes, tile->width, b);
}

static void try_tile(gs_tile *tile, size_t first, int count, void *context) {
    gs_bias *bias = context;
    uint64_t keys[GS_LANES];
    for (int i = 0; i < count; i++)
        keys[i] = first + (size_t)i - ATTEMPT; /* which no start has */
    try_starts(bias, tile, keys, bias->factors + first);
}

/* Every rank makes the same trial, which does not depend on the count. */
static gs_status make_trial(gs_bias *bias, gs_error *error) {
    const gs_config *config = bias->source->config;
    GS_TRY(gs_agree(gs_for_tiles(config->stepped, 0, TRIAL, try_tile, bias, error), error));
    GS_TRY(check(bias, error));
    double sum = 0, count = 0;
    for (int k = 0; k < TRIAL; k++)
        if (!isnan(bias->factors[k])) {
            bias->largest = fmax(bias->largest, bias->factors[k]);
            bias->least = fmin(bias->least, bias->factors[k]);
            sum += bias->factors[k] / TRIAL;
            count += 1.0 / TRIAL;
        }
    bias->mean = count > 0 ? sum / count : (bias->largest = 1);
    if (bias->mean >= LEAST_YIELD * bias->largest)
        return GS_OK;
    gs_error_set(
        error, -1,
        "it is too peaked to draw from: its mean is %.2g of its largest value, and the limit is %g",
        bias->mean / bias->largest, LEAST_YIELD);
    gs_config_blame(config, "particles", "bias", error);
    return GS_BAD_INPUT;
}

gs_status gs_bias_begin(gs_bias *bias, const gs_source *source, const gs_ensemble *ensemble,
                        gs_error *error) {
    bias->source = source;
    bias->least = INFINITY;
    if (!source->config->bias)
        return GS_OK;
    bias->redraws = !source->type->read;
    for (int g = 0; g < source->start.ngiven; g++)
        bias->redraws &= source->config->distributions[g].kind != GS_LINSPACE;
    bias->factors = calloc(ensemble->count + TRIAL, sizeof *bias->factors);
    GS_TRY(GS_ALLOCATED(bias->factors, error));
    return bias->redraws && bias->factors ? make_trial(bias, error) : GS_OK;
}

/* The particles that still wait share the lanes, for their next attempts in turn. */
void gs_bias_choose(gs_bias *bias, gs_tile *tile, size_t first, int count, uint64_t *keys) {
    double *factors = bias->factors + first, b[GS_LANES];
    int waiting[GS_LANES] = {0};
    for (int i = 0; i < count; i++) {
        waiting[i] = i;
        factors[i] = 0;
    }
    for (int left = count;
         left > 0 && bias->trouble == GS_OK && !gs_source_is_cancelled(bias->source);) {
        uint64_t tried[GS_LANES] = {0};
        tile->width = gs_tile_width((int)fmin(GS_LANES, ceil(left * bias->largest / bias->mean)));
        for (int k = 0; k < tile->width; k++)
            tried[k] = keys[waiting[k % left]] + (uint64_t)(k / left) * ATTEMPT;
        try_starts(bias, tile, tried, b);
        for (int k = 0; k < tile->width; k++) {
            const int i = waiting[k % left];
            const double factor = isnan(b[k]) ? bias->mean : fmin(b[k], bias->largest);
            if (factors[i] > 0)
                continue;
            const gs_random r =
                gs_random_draw(bias->source->start.seed, tried[k], GS_BIAS_STREAM, 0);
            factors[i] = r.u[0] * bias->largest < factor ? factor : 0;
            keys[i] = tried[k] + (factors[i] > 0 ? 0 : ATTEMPT);
        }
        left = 0;
        for (int i = 0; i < count; i++)
            if (factors[i] == 0)
                waiting[left++] = i;
    }
}

/* Starts from a list */

void gs_bias_measure(gs_bias *bias, gs_tile *tile, const unsigned char *causes, size_t first,
                     int count) {
    tile->cached = 0;
    evaluate(bias, tile, causes + first, count, bias->factors + first);
}

/* The weight enters the random number, so that a second bias is independent of an earlier run's. */
static void skip_some(gs_bias *bias, gs_ensemble *e) {
    for (size_t p = 0; p < e->count; p++) {
        bias->largest = fmax(bias->largest, bias->factors[p]);
        bias->least = fmin(bias->least, bias->factors[p]);
    }
    gs_combine(&bias->largest, 1, GS_FLOAT64, GS_MOST);
    gs_combine(&bias->least, 1, GS_FLOAT64, GS_LEAST);
    for (size_t p = 0; p < e->count; p++) {
        const gs_random_source from = {bias->source->start.seed, e->id[p], -1,
                                       gs_random_salt(e->weight + p, 1)};
        double u[GS_RANDOM_SHORTS];
        gs_random_draw_shorts(&from, 0, u);
        if (u[0] * bias->largest >= bias->factors[p])
            e->cause[p] = GS_NOT_DRAWN;
    }
}

/* The weights */

/* The sum of (weight/b^n)^power, in units of the heaviest and the largest. It leaves out particles
 * that have no b, and for n = 1 those that were skipped. */
static double add_up(const gs_bias *bias, const gs_ensemble *e, double *terms, int n, int power) {
    const double heaviest = gs_largest(e->weight, e->count);
    for (size_t p = 0; p < e->count; p++) {
        const double w = e->weight[p] / heaviest * gs_worth(e, p),
                     b = bias->factors[p] / bias->largest;
        const bool counts = b > 0 && heaviest > 0 && (n == 0 || e->cause[p] != GS_NOT_DRAWN);
        terms[p] = counts ? pow(n ? w / b : w, power) : 0;
    }
    return gs_total(terms, e->count);
}

gs_status gs_bias_finish(gs_bias *bias, gs_ensemble *e, gs_text *warnings, gs_error *error) {
    if (!bias->factors)
        return GS_OK;
    GS_TRY(check(bias, error));
    if (!bias->redraws)
        skip_some(bias, e);
    if (bias->least == bias->largest)
        gs_text_add(warnings,
                    "particles.bias is %g at every start, so it does nothing; an energy without a "
                    "unit is in joules\n",
                    bias->least);
    double *terms = calloc(e->count + 1, sizeof *terms);
    const gs_status status = GS_ALLOCATED(terms, error);
    if (status == GS_OK && terms) {
        const double before = add_up(bias, e, terms, 0, 1), after = add_up(bias, e, terms, 1, 1);
        const double equal = after * after / add_up(bias, e, terms, 1, 2);
        if (equal < FEW && 2 * equal < before * before / add_up(bias, e, terms, 0, 2))
            gs_text_add(
                warnings,
                "with the bias, the weights are as noisy as %.0f equal ones, so "
                "results and their errors are unreliable; give a gentler one, or more particles\n",
                equal);
        for (size_t p = 0; after > 0 && p < e->count; p++)
            if (bias->factors[p] > 0)
                e->weight[p] *= e->cause[p] == GS_NOT_DRAWN
                                    ? 0
                                    : before / after * (bias->largest / bias->factors[p]);
    }
    free(terms);
    return status;
}
