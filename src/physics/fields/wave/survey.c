/* How large a wave is, and where it resonates. Its field across the surfaces is
 *
 *     dB . grad r / |grad r| = (G dalpha/dtheta - I dalpha/dzeta) / |dx/dtheta x dx/dzeta|. */
#include "core/vmath.h"
#include "physics/fields/wave/wave.h"

#define RINGS 128
#define PLANES 16
#define GOLDEN 0.3819660112501051 /* of a turn; no harmonic keeps its phase over such steps */
#define MATTERS 0.01              /* of the largest harmonic */
#define INNERMOST 0.2             /* r, within which the drifts' turning of the phase is bounded */
#define LISTED 24                 /* harmonics, in the header */

static double node_value(const gs_wave *wave, int cell, int index, int part) {
    return fabs(wave->cells[cell * wave->stride + index][part][0]);
}

static void find_bounds(gs_wave *wave, const gs_boozer_field *field) {
    double largest[GS_WAVE_PARTS] = {0};
    for (int k = 0; k < GS_WAVE_CELLS * wave->count; k++)
        for (int part = 0; part < GS_WAVE_PARTS; part++)
            largest[part] = fmax(largest[part], node_value(wave, 0, k, part));
    const double major_radius = field->field.transit * field->field.periods / (2 * GS_PI);
    const double aspect = major_radius / field->geometry.minor_radius;
    for (int cell = 0; cell < GS_WAVE_CELLS; cell++) {
        const double r = (double)cell / GS_WAVE_CELLS;
        const gs_boozer_surface at = gs_boozer_surface_at(field, r);
        for (int k = 0; k < wave->count; k++) {
            const gs_harmonic *h = &wave->harmonics[k];
            if (node_value(wave, cell, k, GS_ALPHA) <= MATTERS * largest[GS_ALPHA] &&
                node_value(wave, cell, k, GS_DELTA_PHI) <= MATTERS * largest[GS_DELTA_PHI])
                continue;
            wave->omega = fmax(wave->omega, fabs(h->omega));
            wave->wavenumber =
                fmax(wave->wavenumber, fabs((h->n - at.iota * h->m) * field->mean_B / at.current));
            wave->drift_number =
                fmax(wave->drift_number, fabs(h->m) / (2 * aspect * fmax(r, INNERMOST)));
        }
    }
}

/* The harmonics from `first` on that have its frequency, which stand together. */
static gs_wave mode_from(const gs_wave *wave, int first) {
    gs_wave mode = {1, wave->harmonics + first, wave->cells + first, .stride = wave->stride};
    while (first + mode.count < wave->count &&
           mode.harmonics[mode.count].omega == mode.harmonics->omega)
        mode.count++;
    return mode;
}

/* Adds a mode's amplitudes in time: of G dalpha/dtheta - I dalpha/dzeta, and of dPhi. */
static void add_amplitudes(const gs_wave *mode, const gs_row *polar, const gs_row *p,
                           gs_row *sums) {
    GS_ROWS(squares, 2) = {{0}};
    GS_ROWS(t, 1);
    gs_wave_cubics cubics;
    const double omega = mode->harmonics->omega, r = polar[0][0];
    for (int quarter = 0; quarter <= (omega != 0); quarter++) {
        gs_row_fill(t[0], quarter ? GS_PI / 2 / omega : 0, GS_LANES);
        gs_wave_look_up(mode, polar, t[0], &cubics, GS_LANES);
        GS_EACH_LANE (i, GS_LANES) {
            const double current = r * r * p[GS_I_PER_S][i];
            const double across =
                gs_wave_mix(&cubics, GS_WAVE_BY_THETA, p[GS_G][i], 0, r, i).value -
                gs_wave_mix(&cubics, GS_WAVE_BY_ZETA, current, 0, r, i).value;
            const double Phi = gs_wave_part(&cubics, GS_DELTA_PHI, r, i);
            squares[0][i] += across * across;
            squares[1][i] += Phi * Phi;
        }
    }
    for (int j = 0; j < 2; j++)
        GS_EACH_LANE (i, GS_LANES)
            sums[j][i] += sqrt(squares[j][i]);
}

static void survey_ring(const gs_wave *wave, const gs_boozer_field *field, const gs_row *polar,
                        gs_wave_size *size) {
    GS_ROWS(p, GS_PROFILE_ROWS);
    GS_ROWS(sums, 2) = {{0}};
    GS_ROWS(B, 1);
    GS_ROWS(area, 1);
    gs_profiles_at(field, polar[0], p, 0, GS_LANES);
    for (int first = 0; first < wave->count;) {
        const gs_wave mode = mode_from(wave, first);
        add_amplitudes(&mode, polar, p, sums);
        first += mode.count;
    }
    gs_mod_B_at(field, polar, 0, B, GS_LANES);
    gs_boozer_map_area(field, polar, area[0], GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        const double delta_B = sums[0][i] / (B[0][i] * area[0][i]);
        size->r = delta_B > size->delta_B ? polar[0][i] : size->r;
        size->delta_B = fmax(size->delta_B, delta_B);
        size->delta_Phi = fmax(size->delta_Phi, sums[1][i]);
    }
}

gs_wave_size gs_wave_survey(gs_wave *wave, const gs_boozer_field *field) {
    GS_ROWS(polar, 3);
    gs_wave_size size = {0};
    find_bounds(wave, field);
    for (int ring = 1; ring <= RINGS; ring++)
        for (int plane = 0; plane < PLANES; plane++) {
            const double turns = GOLDEN * (ring * PLANES + plane);
            gs_boozer_map_ring((double)ring / RINGS, 2 * GS_PI * fmod(turns, 1), polar);
            for (int i = 0; i < GS_LANES; i++)
                polar[1][i] += 2 * GS_PI * plane / (PLANES * GS_LANES);
            survey_ring(wave, field, polar, &size);
        }
    return size;
}

/* The header */

static void describe_surfaces(const gs_harmonic *h, const gs_boozer_field *field, gs_text *notes) {
    gs_boozer_surface inner = gs_boozer_surface_at(field, 0);
    int found = 0;
    for (int k = 1; k <= GS_WAVE_CELLS; k++) {
        const gs_boozer_surface outer = gs_boozer_surface_at(field, (double)k / GS_WAVE_CELLS);
        const double before = h->n - inner.iota * h->m, after = h->n - outer.iota * h->m;
        if ((before < 0) != (after < 0))
            gs_text_add(notes, "%s %.3f", found++ ? " and" : "resonant with the field at rho =",
                        inner.rho + (outer.rho - inner.rho) * before / (before - after));
        inner = outer;
    }
    gs_text_add(notes, "%s", found ? "" : "resonant with the field nowhere");
}

/* A passing particle keeps its phase if it moves along B as the crests do. */
static void describe_speed(const gs_wave *wave, int index, const gs_boozer_field *field,
                           gs_text *notes) {
    const gs_harmonic *h = &wave->harmonics[index];
    for (int part = GS_DELTA_PHI; h->omega != 0 && part >= 0; part--) {
        int peak = 0;
        for (int k = 1; k < GS_WAVE_CELLS; k++)
            peak =
                node_value(wave, k, index, part) > node_value(wave, peak, index, part) ? k : peak;
        if (node_value(wave, peak, index, part) == 0)
            continue;
        const gs_boozer_surface at = gs_boozer_surface_at(field, (double)peak / GS_WAVE_CELLS);
        const double speed = h->omega * at.current / (field->mean_B * (h->n - at.iota * h->m));
        if (isfinite(speed))
            gs_text_add(notes, "; at its peak, rho = %.2f, with u = %.3g m/s", at.rho, speed);
        return;
    }
}

bool gs_wave_describe(const gs_wave *wave, const gs_boozer_field *field, gs_wave_size size,
                      gs_text *notes) {
    gs_text_add(notes,
                "the wave has %d harmonic%s; dB/B across the surfaces reaches %.3g at rho = %.2f, "
                "and its potential %.4g V\n",
                wave->count, gs_plural((uint64_t)wave->count), size.delta_B,
                gs_boozer_surface_at(field, size.r).rho, size.delta_Phi);
    const double iota = gs_boozer_surface_at(field, size.r).iota;
    bool helical = false;
    for (int k = 0; k < wave->count; k++) {
        const gs_harmonic *h = &wave->harmonics[k];
        helical |= h->n * h->m * iota >= 0;
        if (k >= LISTED)
            continue;
        gs_text_add(notes, "  n = %g, m = %g, %.5g kHz: ", h->n, h->m, h->omega / (2e3 * GS_PI));
        describe_surfaces(h, field, notes);
        describe_speed(wave, k, field, notes);
        gs_text_add(notes, "\n");
    }
    if (wave->count > LISTED)
        gs_text_add(notes, "  and %d more\n", wave->count - LISTED);
    return helical;
}
