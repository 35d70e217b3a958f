#include "physics/fields/wave/wave.h"

#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"

#define RECURRENCE 256 /* periods of the slowest harmonic */

gs_status gs_wave_create(gs_wave **wave, int count, gs_error *error) {
    const size_t line = sizeof(gs_wave_cell); /* which is a cache line */
    const size_t head = (sizeof **wave + (size_t)count * sizeof(gs_harmonic)) / line + 1;
    const size_t bytes = (head + (size_t)count * GS_WAVE_CELLS) * line;
    gs_wave *w = *wave = aligned_alloc(line, bytes);
    if (!w)
        return gs_no_memory(error);
    memset(w, 0, bytes);
    *w = (gs_wave){count, (gs_harmonic *)(w + 1), (gs_wave_cell *)w + head, .stride = count};
    return GS_OK;
}

static void make_ideal(const gs_boozer_field *field, const gs_harmonic *h,
                       double nodes[GS_WAVE_PARTS][GS_WAVE_NODES]) {
    for (int k = 0; k < GS_WAVE_NODES; k++) {
        const gs_boozer_surface at = gs_boozer_surface_at(field, (double)k / GS_WAVE_CELLS);
        nodes[GS_ALPHA][k] =
            nodes[GS_DELTA_PHI][k] * (h->n - at.iota * h->m) / (h->omega * at.current);
    }
}

static void clear_axis(double *nodes) {
    const double on_axis = nodes[0];
    for (int k = 0; k < GS_WAVE_NODES; k++)
        nodes[k] -= on_axis * exp(-pow(k / (GS_WAVE_CELLS * GS_WAVE_CORE), 2));
}

/* By a step with two continuous derivatives. */
static void fade(double *nodes) {
    for (int k = 0; k < GS_WAVE_NODES; k++) {
        const double x = (GS_WAVE_END - (double)k / GS_WAVE_CELLS) / (GS_WAVE_END - GS_WAVE_FADE);
        nodes[k] *= x >= 1 ? 1 : x <= 0 ? 0 : x * x * x * (10 - x * (15 - 6 * x));
    }
}

static gs_status fit_part(gs_wave *wave, int index, int part, const double *nodes,
                          gs_error *error) {
    const double per_cell = GS_WAVE_CELLS;
    gs_curve curve;
    const gs_status status = gs_curve_fit(&curve, (gs_axis){0, 1, GS_WAVE_CELLS}, nodes, error);
    for (int k = 0; status == GS_OK && k < GS_WAVE_CELLS; k++) {
        double *c = wave->cells[k * wave->stride + index][part];
        gs_bspline_expand(curve.coefficients + k, 0, per_cell, c);
        c[0] = nodes[k]; /* so that it is exactly 0 on the axis */
    }
    free(curve.coefficients);
    return status;
}

gs_status gs_wave_set(gs_wave *wave, const gs_boozer_field *field, int index, gs_harmonic harmonic,
                      bool ideal, double nodes[GS_WAVE_PARTS][GS_WAVE_NODES], gs_error *error) {
    gs_harmonic *h = &wave->harmonics[index];
    *h = harmonic;
    if (index > 0 && h->n == h[-1].n && h->omega == h[-1].omega && h->m == h[-1].m + 1) {
        h->follows = true;
        h->turn[0] = cos(h->phase - h[-1].phase);
        h->turn[1] = sin(h->phase - h[-1].phase);
    }
    for (int part = 0; h->m != 0 && part < GS_WAVE_PARTS; part++)
        clear_axis(nodes[part]);
    for (int part = 0; gs_is_tokamak_core(field) && part < GS_WAVE_PARTS; part++)
        fade(nodes[part]);
    if (ideal)
        make_ideal(field, h, nodes);
    GS_TRY(fit_part(wave, index, GS_ALPHA, nodes[GS_ALPHA], error));
    return fit_part(wave, index, GS_DELTA_PHI, nodes[GS_DELTA_PHI], error);
}

void gs_wave_scale(gs_wave *wave, double factor) {
    double *numbers = (double *)wave->cells;
    for (size_t k = 0; k < wave->count * sizeof(gs_wave_cell[GS_WAVE_CELLS]) / sizeof(double); k++)
        numbers[k] *= factor;
}

int gs_wave_periods(const gs_wave *wave, int periods) {
    for (int k = 0; k < wave->count; k++)
        for (int n = abs((int)wave->harmonics[k].n); n > 0;) { /* Euclid's algorithm */
            const int rest = periods % n;
            periods = n;
            n = rest;
        }
    return periods;
}

/* Many periods, so that modes of nearly one frequency go through their beats too. */
double gs_wave_recurrence(const gs_wave *wave) {
    double longest = 0;
    for (const gs_harmonic *h = wave->harmonics; h < wave->harmonics + wave->count; h++)
        longest = fmax(longest, h->omega != 0 ? 2 * GS_PI / fabs(h->omega) : 0);
    return RECURRENCE * longest;
}

double gs_wave_rotation(const gs_wave *wave) {
    const gs_harmonic *first = wave->harmonics;
    for (const gs_harmonic *h = first; h < first + wave->count; h++)
        if (h->omega * first->n != first->omega * h->n)
            return NAN;
    return first->omega / first->n;
}

double gs_wave_period(const gs_model *model, double speed) {
    const gs_wave *wave = model->wave;
    const double K = model->charge_per_mass * model->boozer->psi;
    return 2 * GS_PI /
           (wave->omega + speed * (wave->wavenumber + speed * wave->drift_number / fabs(K)));
}
