/* Gyrocenters in Boozer coordinates, where B = G(s) grad zeta + I(s) grad theta; the radial
 * component is left out. For each unit of mass, with w = u/|B| and K = (q/m) psi at the edge,
 *
 *     P_theta = K s + w I,    P_zeta = w G - K chi,    H = w^2 B^2/2 + mu B
 *
 * are the canonical momenta and the energy, where dchi/ds = iota. Let
 *
 *     a = K + w dI/ds,    b = K iota - w dG/ds,    D = G a + I b.
 *
 * Then ds/dP = (G, -I)/D and dw/dP = (b, a)/D. A particle fails where D changes its sign.
 *
 * H is not separable. But on a particle's own energy shell H = E, |B| is a function of w alone,
 *
 *     B^(w) = 2 E / (mu + sqrt(mu^2 + 2 E w^2)).
 *
 * With f(B) = 2 E ln B - mu B, the function f(B) - f(B^(w)) is 0 on that shell and has the gradient
 * of H there. So it gives the same orbits at the same times, and it has two pieces:
 *
 *     streaming, -f(B^):  (theta, zeta)' = w B^^2 (b, a)/D, and s and w stay;
 *     drifting, f(B):     P' = -f' (dB/dtheta, dB/dzeta),  (theta, zeta)' = f' dB/ds (G, -I)/D.
 *
 * With a potential Phi(s), the kinetic energy T = E - (q/m) Phi takes the place of E, and ln B is
 * ln(B/B0). With relativity it is T + T^2/(2 c^2), and both pieces are divided by
 * gamma = 1 + T/c^2. All that depends on s alone, so streaming is still exact and the maps are
 * still Poisson. Each piece gains a slope in s, which adds slope (G, -I)/D to the angles' rates. On
 * the shell the two slopes add up to (q/m) dPhi/ds, which is the E x B rotation. */
#ifndef GS_PHYSICS_FIELDS_BOOZER_MOTION_H
#define GS_PHYSICS_FIELDS_BOOZER_MOTION_H

#include "core/vmath.h"
#include "physics/fields/boozer/field.h"

/* Rows of the state. The first two are r and theta in the canonical form, and in the other
 * r cos(theta) and r sin(theta), which are regular on the axis. */
enum {
    GS_RADIUS = 0,
    GS_THETA = 1,
    GS_ZETA = 2,
    GS_W = 3
};

enum {
    GS_STREAMING,
    GS_DRIFTING
};

/* K, which is q/m times psi at the edge. */
static inline double gs_flux_per_mass(const gs_model *model) {
    return model->charge_per_mass * model->boozer->psi;
}

typedef struct {
    double a, b, D;
} gs_brackets;

GS_INLINE gs_brackets gs_find_brackets(const gs_row *p, double K, double s, double w, ptrdiff_t i) {
    const double a = K + w * (p[GS_I_PER_S][i] + s * p[GS_I_PER_S_S][i]);
    const double b = K * p[GS_IOTA][i] - w * p[GS_G_S][i];
    const double D = p[GS_G][i] * a + s * p[GS_I_PER_S][i] * b;
    return (gs_brackets){a, b, D * K * p[GS_G][i] > 0 ? D : NAN};
}

/* 2 E / B^(w). The small number keeps a particle at rest where it is. */
GS_INLINE double gs_shell_sum(double w, double mu, double E) {
    return mu + sqrt(mu * mu + 2 * E * w * w) + 1e-100;
}

/* Rows of each lane's energy shell, at its own s in a potential. */
enum {
    GS_SHELL_E,       /* what stands for E */
    GS_SHELL_FORCE,   /* (q/m) dPhi/ds */
    GS_SHELL_DILATED, /* 1/gamma */
    GS_SHELL_KINETIC, /* T */
    GS_SHELL_ROWS
};

static inline double gs_per_c2(const gs_model *model) {
    return model->c > 0 ? 1 / (model->c * model->c) : 0;
}

/* shell.c: the plasma's potential and its slope, or 0. s may be the first of those rows. */
void gs_find_potential(const gs_model *model, const double *s, gs_row *Phi, int width);

/* Fills a shell's rows in `count` lanes from `first` on, for the energies H0 plus any work
 * that a wave has done on the state z. */
void gs_find_shell(const gs_model *model, const double *s, const double *H0, const gs_row *z,
                   gs_row *shell, int first, int count);

/* The slope in s of drifting, at a fixed |B|. */
void gs_find_shell_slope(const gs_model *model, const gs_row *shell, const double *mu,
                         const double *B, double *slope, int width);

/* The slope of streaming in -E. That in s is the force times this. */
void gs_find_streaming_clock(const gs_model *model, const gs_row *shell, const gs_row *z,
                             double *clock, int width);

/* The force and 1/gamma of the whole H, in the rows of a shell. */
void gs_find_force(const gs_model *model, const double *s, const double *w, const double *mu,
                   const double *B, gs_row *shell, int width);

/* Rows of the slopes of H or of a piece, for each unit of mass. The last two belong to a wave. */
enum {
    GS_SLOPE_R,
    GS_SLOPE_THETA, /* over r */
    GS_SLOPE_ZETA,
    GS_SLOPE_W,
    GS_SLOPE_TIME,
    GS_SLOPE_ENERGY, /* in -E */
    GS_SLOPES
};

/* canonical_flows.c and wave_drift.c: the flows in (r, theta, zeta, w), and their work rows. */
void gs_canonical_flow(const gs_model *model, gs_tile *tile, int piece, double t);
void gs_canonical_wave_flow(const gs_model *model, gs_tile *tile, int piece, double t);
#define GS_CANONICAL_WORK (GS_PROFILE_ROWS + 4 + GS_SHELL_ROWS)

/* usual_steps.c */
double gs_canonical_steps(const gs_model *model, double speed, double rho);

#endif
