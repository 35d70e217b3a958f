/* The Boozer transform of one of a wout file's surfaces.
 *
 * VMEC's theta + lambda is an angle in which field lines are straight. Let W be the potential of
 * the covariant components less their means, (dW/dtheta, dW/dphi) = (B_theta - I, B_phi - G). Then
 * Boozer's angles are
 *
 *     theta + lambda + iota nu,    phi + nu,    with nu = (W - I lambda)/(G + iota I).
 *
 * Harmonics in them are integrals over VMEC's angles, so that no map has to be inverted. */
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/fields/stellarator/fit.h"

/* The arrays of a surface that are not kept. */
enum {
    LAMBDA = 0, /* and its derivatives in theta and phi */
    POTENTIAL = 3,
    TEMPORARY = 6
};

typedef struct {
    const gs_wout *wout;
    gs_surface *surface;
    double s;
    double complex *amplitudes, *others; /* one for each mode */
    double complex *roots[2];            /* of unity, for theta and phi */
} sampler;

/* The sum of the amplitudes' harmonics, or its derivative in theta (1) or phi (2). */
static void synthesise(const sampler *w, const gs_wout_series *modes, int derivative, double *out) {
    const int ntheta = w->surface->ntheta, nphi = w->surface->nphi;
    for (int k = 0; k < nphi; k++, out += ntheta) {
        double complex poloidal[GS_WOUT_MOST_HARMONIC + 1] = {0};
        int highest = 0;
        for (int mode = 0; mode < modes->count; mode++) {
            const int m = (int)modes->m[mode], n = (int)modes->n[mode] / w->wout->periods;
            const double complex factor = derivative == 0   ? 1
                                          : derivative == 1 ? I * m
                                                            : -I * modes->n[mode];
            poloidal[m] += factor * w->amplitudes[mode] * w->roots[1][(nphi - n * k % nphi) % nphi];
            highest = m > highest ? m : highest;
        }
        for (int m = 0; m <= highest; m++)
            for (int j = 0, root = 0, step = m % ntheta; j < ntheta; j++) {
                out[j] += creal(poloidal[m]) * creal(w->roots[0][root]) -
                          cimag(poloidal[m]) * cimag(w->roots[0][root]);
                root += root + step < ntheta ? step : step - ntheta;
            }
    }
}

static void sample(const sampler *w, const gs_wout_series *series, double *out) {
    gs_wout_amplitudes(w->wout, series, w->s, w->amplitudes);
    synthesise(w, series, 0, out);
}

/* Finds G and I, and leaves the harmonics of W in `amplitudes`. */
static void find_potential(const sampler *w) {
    const gs_wout_series *modes = &w->wout->B_theta;
    gs_wout_amplitudes(w->wout, modes, w->s, w->amplitudes);
    gs_wout_amplitudes(w->wout, &w->wout->B_phi, w->s, w->others);
    for (int k = 0; k < modes->count; k++) {
        const double m = modes->m[k], n = modes->n[k];
        if (m == 0 && n == 0) {
            w->surface->poloidal += creal(w->amplitudes[k]);
            w->surface->toroidal += creal(w->others[k]);
        }
        w->amplitudes[k] = m != 0 ? -I * w->amplitudes[k] / m : n != 0 ? I * w->others[k] / n : 0;
    }
}

static void transform(const sampler *w, double *const *temporary) {
    const gs_wout *wout = w->wout;
    gs_surface *surface = w->surface;
    sample(w, &wout->B, surface->maps[GS_MAP_B]);
    sample(w, &wout->R, surface->maps[GS_MAP_R]);
    sample(w, &wout->Z, surface->maps[GS_MAP_Z]);
    gs_wout_amplitudes(wout, &wout->lambda, w->s, w->amplitudes);
    for (int d = 0; d < 3; d++)
        synthesise(w, &wout->lambda, d, temporary[LAMBDA + d]);
    find_potential(w);
    for (int d = 0; d < 3; d++)
        synthesise(w, &wout->B_theta, d, temporary[POTENTIAL + d]);

    const double iota = surface->iota = gs_wout_iota(wout, w->s), current = surface->poloidal;
    for (int k = 0, p = 0; k < surface->nphi; k++)
        for (int j = 0; j < surface->ntheta; j++, p++) {
            double lambda[3], nu[3];
            for (int d = 0; d < 3; d++) {
                lambda[d] = temporary[LAMBDA + d][p];
                nu[d] = (temporary[POTENTIAL + d][p] - current * lambda[d]) /
                        (surface->toroidal + iota * current);
            }
            surface->theta[p] = 2 * GS_PI * j / surface->ntheta + lambda[0] + iota * nu[0];
            surface->zeta[p] = 2 * GS_PI * k / (surface->nphi * wout->periods) + nu[0];
            surface->jacobian[p] = (1 + lambda[1]) * (1 + nu[2]) + (iota - lambda[2]) * nu[1];
            surface->maps[GS_MAP_NU][p] = nu[0];
        }
}

gs_status gs_wout_surface(const void *equilibrium, double s, gs_surface *surface, gs_error *error) {
    const gs_wout *wout = equilibrium;
    const int ntheta = surface->ntheta, nphi = surface->nphi;
    const size_t room = (size_t)ntheta * (size_t)nphi;
    const int modes = wout->R.count > wout->B.count ? wout->R.count : wout->B.count;
    double *numbers = calloc(TEMPORARY * room, sizeof *numbers), *temporary[TEMPORARY];
    double complex *work = calloc(2 * (size_t)modes + (size_t)(ntheta + nphi), sizeof *work);
    if (!numbers || !work) {
        free(numbers);
        free(work);
        return gs_no_memory(error);
    }
    surface->periods = wout->periods;
    for (int k = 0; k < TEMPORARY; k++)
        temporary[k] = numbers + (size_t)k * room;

    const sampler w = {.wout = wout,
                       .surface = surface,
                       .s = s,
                       .amplitudes = work,
                       .others = work + modes,
                       .roots = {work + 2 * modes, work + 2 * modes + ntheta}};
    for (int axis = 0; axis < 2; axis++)
        for (int k = 0, count = axis ? nphi : ntheta; k < count; k++)
            w.roots[axis][k] = cexp(2 * GS_PI * I * k / count);
    transform(&w, temporary);
    free(numbers);
    free(work);
    return GS_OK;
}
