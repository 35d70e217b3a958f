/* [wave]: its harmonics from lists and formulas, and what a table has in common with those. */
#include "input/deck/wave.h"

#include <stdlib.h>

#include "core/formula/list.h"
#include "core/vmath.h"
#include "input/deck/unit_checks.h"

#define LARGE_WAVE 0.05     /* dB/B */
#define LARGEST_WAVE 1      /* likewise */
#define SLOWEST_ALFVEN 1000 /* Hz; less was probably meant in kHz */
#define LARGE_AT_END 0.5    /* of the wave's peak */
#define LARGE_ON_AXIS 0.05  /* of a harmonic's peak */

static gs_status check_setting(const gs_config *config, gs_error *error) {
    const gs_model *model = config->model;
    if (!model->field->geometry || gs_deck_has(config->deck, GS_IN_PERTURBATION))
        return gs_bad_input(error, "a wave needs flux surfaces: field.model = geqdsk, solovev or "
                                   "vmec, without a [perturbation]");
    if (model->motion != GS_GYROCENTER)
        return gs_bad_input(error, "a wave needs particles.motion = gyrocenter%s",
                            model->motion == GS_FIELDLINE ? "; protons by rk4p trace its islands"
                                                          : "");
    return GS_OK;
}

static void place_nodes(gs_wave_reading *w, const gs_geometry *geometry) {
    for (int t = 0; t < GS_NODE_TILES; t++) {
        for (int i = 0; i < GS_LANES; i++) {
            const double r = fmin((double)(t * GS_LANES + i) / GS_WAVE_CELLS, 1);
            const gs_boozer_surface at = gs_boozer_surface_at(w->field, r);
            w->nodes[t][GS_RHO][i] = at.rho;
            w->nodes[t][GS_NODE_IOTA][i] = at.iota;
            w->nodes[t][GS_NODE_Q][i] = 1 / at.iota;
        }
        gs_complete_radii(geometry, w->nodes[t], GS_LANES);
    }
}

/* Lists and formulas */

/* In the order of their keys. */
enum {
    N,
    M,
    FREQUENCY,
    PHASE,
    LISTS
};

typedef struct {
    gs_list lists[LISTS];
    gs_program *programs[GS_WAVE_PARTS];
    gs_row *work;
} formulas;

static gs_status compile(gs_deck *deck, const gs_geometry *geometry, gs_key_id id,
                         gs_program **program, gs_error *error) {
    static const char *const own[] = {"iota", "q", "n", "m"};
    const char *variables[GS_NODE_ROWS];
    gs_measure measures[GS_NODE_ROWS];
    const gs_entry *entry = deck->values[id].entry;
    const gs_scope names = gs_deck_scope(deck);
    gs_scope scope = gs_scope_of_radii(&names, variables);
    for (int k = 0; k < GS_NODE_ROWS; k++) {
        measures[k] = GS_PURE_NUMBER;
        if (k >= GS_RADII)
            variables[k] = gs_scope_defines(&names, own[k - GS_RADII]) ? "" : own[k - GS_RADII];
    }
    scope.nvariables = GS_NODE_ROWS;
    scope.measures = measures;
    scope.timeless = true;
    const gs_status status = gs_program_formula(entry->value, &scope, program, error);
    if (status == GS_BAD_INPUT)
        gs_error_append(error, ". It is a function of the flux, and of n and m; the sine is added");
    GS_TRY(gs_entry_blame(deck, entry, status, error));
    return gs_deck_check_formula(deck, entry, &scope, geometry, gs_keys[id].measure, error);
}

static double item(const gs_list *list, int index) {
    return list->count ? list->values[index % list->count] : 0;
}

static gs_status take_harmonic(gs_wave_reading *w, const formulas *f, int index, int place,
                               gs_error *error) {
    GS_ROWS(out, 1);
    double values[GS_WAVE_PARTS][GS_WAVE_NODES] = {{0}};
    const gs_harmonic h = {item(&f->lists[N], index), item(&f->lists[M], index),
                           2 * GS_PI * item(&f->lists[FREQUENCY], index),
                           .phase = item(&f->lists[PHASE], index)};
    for (int t = 0; t < GS_NODE_TILES; t++) {
        gs_row_fill(w->nodes[t][GS_NODE_N], h.n, GS_LANES);
        gs_row_fill(w->nodes[t][GS_NODE_M], h.m, GS_LANES);
        for (int part = 0; part < GS_WAVE_PARTS; part++) {
            if (!f->programs[part])
                continue;
            gs_program_run(f->programs[part], w->nodes[t], out, f->work, GS_LANES);
            for (int i = 0; i < GS_LANES && t * GS_LANES + i < GS_WAVE_NODES; i++)
                values[part][t * GS_LANES + i] = out[0][i];
        }
    }
    const gs_status status = gs_wave_take(w, place, h, values, error);
    return status == GS_BAD_INPUT ? gs_key_blame(w->deck, error->item, status, error) : status;
}

/* Takes one frequency after another, in the order in which they first appear. */
static gs_status take_by_frequency(gs_wave_reading *w, const formulas *f, int count,
                                   gs_error *error) {
    const gs_list *frequencies = &f->lists[FREQUENCY];
    bool taken[GS_MAX_LIST] = {false};
    for (int first = 0, place = 0; first < count; first++)
        for (int k = first; k < count; k++) {
            if (taken[k] || item(frequencies, k) != item(frequencies, first))
                continue;
            taken[k] = true;
            GS_TRY(take_harmonic(w, f, k, place++, error));
        }
    return GS_OK;
}

static gs_status read_formulas(gs_wave_reading *w, const gs_geometry *geometry, formulas *f,
                               gs_error *error) {
    gs_deck *deck = w->deck;
    int count = 1, rows = 1;
    for (int k = 0; k < LISTS; k++) {
        GS_TRY(gs_wave_read_list(deck, GS_KEY_WAVE_N + k, &f->lists[k], error));
        if (count > 1 && f->lists[k].count > 1 && f->lists[k].count != count)
            return gs_bad_entry(deck, deck->values[GS_KEY_WAVE_N + k].entry, error,
                                "it has %d numbers, and an earlier list %d; give one for each "
                                "harmonic, or one for all",
                                f->lists[k].count, count);
        count = (int)fmax(count, f->lists[k].count);
    }
    for (int part = 0; part < GS_WAVE_PARTS; part++)
        if (deck->values[GS_KEY_ALPHA + part].entry) {
            GS_TRY(compile(deck, geometry, GS_KEY_ALPHA + part, &f->programs[part], error));
            rows = (int)fmax(rows, gs_program_work_rows(f->programs[part]));
        }
    w->ideal = !f->programs[GS_ALPHA];
    if (w->ideal && !f->programs[GS_DELTA_PHI])
        return gs_bad_key(deck, GS_IN_WAVE, "potential", error,
                          "it is missing; give it for an ideal mode, or alpha for a magnetic one");
    f->work = gs_rows_allocate(rows);
    GS_TRY(GS_ALLOCATED(f->work, error));
    GS_TRY(gs_wave_create(&w->wave, count, error));
    return take_by_frequency(w, f, count, error);
}

static gs_status from_formulas(gs_wave_reading *w, const gs_geometry *geometry, gs_error *error) {
    formulas f = {0};
    const gs_status status = read_formulas(w, geometry, &f, error);
    for (int k = 0; k < LISTS; k++)
        free(f.lists[k].values);
    for (int part = 0; part < GS_WAVE_PARTS; part++)
        gs_program_destroy(f.programs[part]);
    free(f.work);
    return status;
}

/* The whole */

static gs_status settle_size(gs_wave_reading *w, gs_wave_size *size, gs_error *error) {
    gs_deck *deck = w->deck;
    const gs_value *amplitude = &deck->values[GS_KEY_AMPLITUDE];
    *size = gs_wave_survey(w->wave, w->field);
    error->column = 0;
    if (amplitude->entry && !(amplitude->number >= 0 && amplitude->number <= LARGEST_WAVE))
        return gs_bad_entry(deck, amplitude->entry, error, "it is dB/B, from 0 to %d",
                            LARGEST_WAVE);
    if (amplitude->entry && size->delta_B == 0)
        return gs_bad_entry(deck, amplitude->entry, error,
                            "the wave has no dB across the surfaces to scale");
    if (amplitude->entry) {
        const double factor = amplitude->number / size->delta_B;
        gs_wave_scale(w->wave, factor);
        *size = (gs_wave_size){amplitude->number, size->r, factor * size->delta_Phi};
    }
    if (size->delta_B > LARGEST_WAVE)
        return gs_bad_key(deck, GS_IN_WAVE, NULL, error,
                          "its dB/B reaches %.3g. Without units, a frequency is in Hz and alpha in "
                          "metres; wave.amplitude sets dB/B",
                          size->delta_B);
    return GS_OK;
}

static void warn(const gs_wave_reading *w, gs_wave_size size, bool helical) {
    gs_text *warnings = &w->deck->warnings;
    const double frequency = w->wave->omega / (2 * GS_PI);
    if (size.delta_B > LARGE_WAVE)
        gs_text_add(warnings,
                    "the wave's dB/B reaches %.3g, too much for equations that keep |B| as it is\n",
                    size.delta_B);
    if (w->ideal && frequency > 0 && frequency < SLOWEST_ALFVEN)
        gs_text_add(warnings,
                    "the wave's frequency is only %.3g Hz; without a unit it is not in kHz\n",
                    frequency);
    if (!helical)
        gs_text_add(warnings,
                    "every harmonic of the wave winds against the field; its phase is n zeta - "
                    "m theta, so n/m should have the sign of iota\n");
    if (gs_is_tokamak_core(w->field) &&
        (w->faded[0] > LARGE_AT_END * w->peak[0] || w->faded[1] > LARGE_AT_END * w->peak[1]))
        gs_text_add(warnings,
                    "the wave is large at rho = %.3f, from where it is made to fade, so its effect "
                    "at the edge is not that of the wave as given\n",
                    gs_boozer_surface_at(w->field, GS_WAVE_FADE).rho);
    if (w->axis_share > LARGE_ON_AXIS)
        gs_text_add(
            warnings,
            "a harmonic of the wave is not 0 on the axis, where that would be singular, so it is "
            "cut off within %g of the radius; that may be where dB/B is largest. A factor rho^m "
            "avoids it\n",
            GS_WAVE_CORE);
}

static gs_status read_wave(gs_config *config, gs_wave_reading *w, gs_error *error) {
    gs_model *model = config->model;
    gs_wave_size size;
    place_nodes(w, model->field->geometry);
    GS_TRY(w->deck->values[GS_KEY_WAVE_FILE].entry
               ? gs_wave_from_table(w, error)
               : from_formulas(w, model->field->geometry, error));
    GS_TRY(settle_size(w, &size, error));
    if (model->stages[0])
        gs_text_add(&model->notes,
                    "the wave fades from rho = %.3f to %.3f, and a gyrocenter that comes back "
                    "meets it again\n",
                    gs_boozer_surface_at(w->field, GS_WAVE_FADE).rho,
                    gs_boozer_surface_at(w->field, GS_WAVE_END).rho);
    warn(w, size, gs_wave_describe(w->wave, w->field, size, &model->notes));
    return GS_OK;
}

gs_status gs_wave_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    if (!gs_deck_has(deck, GS_IN_WAVE))
        return GS_OK;
    GS_TRY(gs_keys_check(deck, GS_IN_WAVE, NULL, 0, error));
    GS_TRY(gs_deck_check_conflicts(deck, GS_IN_WAVE, error));
    GS_TRY(gs_deck_blame(deck, GS_IN_WAVE, NULL, check_setting(config, error), error));
    GS_TRY(gs_keys_read(deck, GS_KEY_WAVE_N, GS_KEY_WAVE_FILE, error));
    if (config->model->in_boozer)
        GS_TRY(gs_deck_blame(deck, GS_IN_WAVE, NULL,
                             gs_config_use_boozer(config, config->model, error), error));
    gs_wave_reading w = {deck, .field = config->model->boozer};
    const gs_status status = read_wave(config, &w, error);
    if (status == GS_OK)
        gs_boozer_add_wave(config->model, w.wave);
    else
        free(w.wave);
    return status;
}
