/* The parts of epig's step that it has with a wave and without. canonical_flows.c explains it. */
#ifndef GS_PHYSICS_FIELDS_BOOZER_CANONICAL_H
#define GS_PHYSICS_FIELDS_BOOZER_CANONICAL_H

#include "physics/fields/boozer/motion.h"

#define GS_MOST_ROUNDS 30
#define GS_NEAREST 1e-12 /* to the axis, where theta's rate has a pole */

/* The work rows, after the profiles. They belong to the present r, w and energy. */
enum {
    GS_WORK_PER_D = GS_PROFILE_ROWS,
    GS_WORK_THETA_RATE, /* of streaming */
    GS_WORK_ZETA_RATE,
    GS_WORK_CLOCK, /* this and the shell only with a potential */
    GS_WORK_SHELL
};

/* These fill the work rows that do not depend on w, in `count` lanes from `first` on, and then the
 * others. */
void gs_canonical_profiles(const gs_model *model, gs_tile *tile, int first, int count);
void gs_canonical_streaming(const gs_model *model, gs_tile *tile);

/* The search for the new r */

enum {
    GS_RADIAL,
    GS_TOROIDAL
};

typedef struct {
    gs_rays rays;
    GS_ROWS(P_theta, 1); /* over K */
    GS_ROWS(P_zeta, 1);
    GS_ROWS(correction, 1); /* of r, in the latest round */
    GS_ROWS(kicks, 2);      /* t times the piece's slopes in r and zeta, at the corrected r */
    GS_ROWS(t_per_m, 1);
    GS_ROWS(B, 1); /* with a potential: |B| at the corrected r */
    double K, mass, per_c2;
    bool electric;
} gs_search;

void gs_search_begin(gs_search *x, const gs_model *model, gs_tile *tile, double t);

/* Takes one round of the iteration without a wave, and brings the profiles up to date. */
void gs_search_round(gs_search *x, const gs_model *model, gs_tile *tile, int first, int count);

/* Whether that holds for any lane of one vector. */
static inline bool gs_any_above(const double *corrections, double limit) {
    bool going = false;
    for (int i = 0; i < GS_VECTOR; i++)
        going |= fabs(corrections[i]) > limit;
    return going;
}

/* What a step takes from P_theta, over r, and from P_zeta, with the slopes in r. */
typedef struct {
    double poloidal, poloidal_r, toroidal, toroidal_r;
} gs_kicks;

/* `kick` is t f'. */
GS_INLINE gs_kicks gs_kicks_by_B(const gs_row *B, double kick, double kick_r, ptrdiff_t i) {
    return (gs_kicks){kick * B[GS_F_THETA][i],
                      kick * B[GS_F_THETA_R][i] + kick_r * B[GS_F_THETA][i], kick * B[GS_F_ZETA][i],
                      kick * B[GS_F_ZETA_R][i] + kick_r * B[GS_F_ZETA][i]};
}

/* One round's equation for r, and how the kicks depend on r. */
typedef struct {
    GS_ROWS(square, 1);
    GS_ROWS(linear, 1);
    GS_ROWS(kicks, 2);
    GS_ROWS(slopes, 2);
} gs_quadratic;

/* With the new w from P_zeta, what is left of P_theta / K is A r^2 + C r = P, where A is nearly 1
 * and C is small. Near the axis a tangent would overshoot. So this is Newton's method, but with the
 * slopes of A and C put into a quadratic, which has one positive root. */
GS_INLINE void gs_fill_quadratic(const gs_search *x, const gs_row *p, double K, double r,
                                 double per_G, gs_kicks kicks, gs_quadratic *q, ptrdiff_t i) {
    const double per_K = 1 / K;
    const double w = (x->P_zeta[0][i] - kicks.toroidal + K * p[GS_CHI][i]) * per_G;
    const double w_r = (2 * r * (K * p[GS_IOTA][i] - w * p[GS_G_S][i]) - kicks.toroidal_r) * per_G;
    const double A = 1 + per_K * w * p[GS_I_PER_S][i], C = per_K * kicks.poloidal;
    const double slopes =
        per_K * (r * (w_r * p[GS_I_PER_S][i] + 2 * r * w * p[GS_I_PER_S_S][i]) + kicks.poloidal_r);
    q->square[0][i] = A + slopes;
    q->linear[0][i] = C - slopes * r;
    q->kicks[GS_TOROIDAL][i] = kicks.toroidal;
    q->slopes[GS_TOROIDAL][i] = kicks.toroidal_r;
}

GS_INLINE void gs_find_root(const gs_search *x, const gs_quadratic *q, double *root, int first,
                            int count) {
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double square = q->square[0][i], linear = q->linear[0][i], P = x->P_theta[0][i];
        const double sum = fabs(linear) + sqrt(linear * linear + 4 * square * P);
        root[i] = gs_max(GS_NEAREST, (linear > 0 ? 2 * P : sum) / (linear > 0 ? sum : 2 * square));
    }
}

#endif
