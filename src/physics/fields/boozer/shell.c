/* A gyrocenter's energy shell in a potential, as motion.h describes it. B0 is the mean field, which
 * keeps small what the two pieces' slopes have to cancel. */
#include "physics/fields/boozer/motion.h"
#include "physics/motion/relativity.h"

/* Times B0. A particle at rest has no shell, and its B^ is only round-off; it must fail. */
#define STRONGEST 100

void gs_find_potential(const gs_model *model, const double *s, gs_row *Phi, int width) {
    const gs_radial_spline *spline = model->boozer->field.flux_potential;
    if (spline && !spline->is_zero)
        gs_radial_at(spline, s, 1, Phi, width);
    else
        GS_EACH_LANE (i, width)
            Phi[0][i] = Phi[1][i] = 0;
}

/* It is not inlined, since its results are cached. */
__attribute__((noinline)) void gs_find_shell(const gs_model *model, const double *s,
                                             const double *H0, const gs_row *z, gs_row *shell,
                                             int first, int count) {
    GS_ROWS(Phi, 2);
    const bool electric = model->field->electric;
    const double per_m = 1 / model->mass, k = model->charge_per_mass;
    const double per_c2 = electric ? gs_per_c2(model) : 0;
    gs_find_potential(model, s + first, Phi, count);
    const double *work = model->wave ? z[GS_WORK] : H0, worked = model->wave != NULL;
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double T = per_m * H0[i] + worked * work[i] - k * Phi[0][lane];
        shell[GS_SHELL_KINETIC][i] = T;
        shell[GS_SHELL_E][i] = T * (1 + 0.5 * per_c2 * T);
        shell[GS_SHELL_FORCE][i] = k * Phi[1][lane];
        shell[GS_SHELL_DILATED][i] = 1 + per_c2 * T;
    }
    if (per_c2 > 0)
        GS_EACH_LANE (lane, count)
            shell[GS_SHELL_DILATED][first + lane] = 1 / shell[GS_SHELL_DILATED][first + lane];
}

/* The slope of f(B)/gamma in -E, at a fixed B. */
static void find_energy_slope(const gs_model *model, const gs_row *shell, const double *mu,
                              const double *B, double *slope, int width) {
    GS_ROWS(logarithm, 1) = {{0}};
    const double per_m = 1 / model->mass, per_c2 = gs_per_c2(model);
    const double per_B0 = 1 / model->boozer->mean_B;
    GS_EACH_LANE (i, width)
        logarithm[0][i] = B[i] * per_B0;
    gs_row_log(logarithm[0], logarithm[0], width);
    GS_EACH_LANE (i, width) {
        const double twice = 2 * logarithm[0][i], g = shell[GS_SHELL_DILATED][i];
        const double f = shell[GS_SHELL_E][i] * twice - per_m * mu[i] * B[i];
        slope[i] = per_c2 * g * g * f - twice;
    }
}

void gs_find_shell_slope(const gs_model *model, const gs_row *shell, const double *mu,
                         const double *B, double *slope, int width) {
    find_energy_slope(model, shell, mu, B, slope, width);
    GS_EACH_LANE (i, width)
        slope[i] *= shell[GS_SHELL_FORCE][i];
}

void gs_find_streaming_clock(const gs_model *model, const gs_row *shell, const gs_row *z,
                             double *clock, int width) {
    const double per_m = 1 / model->mass, *E = shell[GS_SHELL_E];
    const double strongest = STRONGEST * model->boozer->mean_B;
    GS_EACH_LANE (i, width) {
        const double B = 2 * E[i] / gs_shell_sum(z[GS_W][i], per_m * z[GS_MU][i], E[i]);
        clock[i] = B < strongest ? B : NAN;
    }
    find_energy_slope(model, shell, z[GS_MU], clock, clock, width);
    GS_EACH_LANE (i, width)
        clock[i] = 1 - clock[i];
}

void gs_find_force(const gs_model *model, const double *s, const double *w, const double *mu,
                   const double *B, gs_row *shell, int width) {
    const double k = model->charge_per_mass, m = model->mass, per_rest = gs_per_rest_energy(model);
    gs_find_potential(model, s, shell, width);
    GS_EACH_LANE (i, width) {
        const double twice_K = B[i] * (m * w[i] * w[i] * B[i] + 2 * mu[i]);
        shell[GS_SHELL_FORCE][i] = k * shell[1][i];
        shell[GS_SHELL_DILATED][i] = gs_rsqrt(1 + per_rest * twice_K);
    }
}
