#include "physics/beam/stopping.h"

#define SECOND_FIT 100 /* keV/amu */

static const double CHARGES[] = {2, 3, 4, 5, 6, 7, 8, 26}; /* of the elements that have a fit */

// clang-format off
/* A1 to A10, for each range of energy and a plasma of H, D or T. */
static const double HYDROGEN[2][3][10] = {
    {{-52.9, -1.36, 0.0719, 0.0137, 0.454, 0.403, -0.22, 0.0666, -0.0677, -0.00148},
     {-67.9, -1.22, 0.0814, 0.0139, 0.454, 0.465, -0.273, 0.0751, -0.063, -0.000508},
     {-74.2, -1.18, 0.0843, 0.0139, 0.453, 0.491, -0.294, 0.0788, -0.0612, -0.000185}},
    {{12.7, 1.25, 0.452, 0.0105, 0.547, -0.102, 0.36, -0.0298, -0.0959, 0.00421},
     {14.1, 1.11, 0.408, 0.0105, 0.547, -0.0403, 0.345, -0.0288, -0.0971, 0.00474},
     {12.7, 1.26, 0.449, 0.0105, 0.547, -0.00577, 0.336, -0.0282, -0.0974, 0.00487}},
};

/* B_ijk, where k runs fastest, for each range of energy and each of those elements. */
static const double IMPURITIES[2][GS_COUNT(CHARGES)][12] = {
    {{-0.792, 0.042, 0.053, -0.0139, 0.301, -0.0264, -0.0299, 0.00607,
      0.000272, 0.00611, 0.00347, -0.000919},
     {0.112, 0.0495, 0.0116, -0.00286, -0.149, -0.0331, -0.00426, 0.00098,
      0.0447, 0.00652, -0.000356, -0.000203},
     {0.112, 0.0495, 0.0116, -0.00286, -0.149, -0.0331, -0.00426, 0.00098,
      0.0447, 0.00652, -0.000356, -0.000203},
     {0.122, 0.0527, -0.00043, -0.00318, -0.151, -0.0364, 0.00343, 0.00151,
      0.042, 0.00692, -0.00141, -0.00029},
     {0.161, 0.0598, -0.00336, -0.00426, -0.157, -0.0396, 0.0046, 0.00219,
      0.0391, 0.00711, -0.00144, -0.000385},
     {0.139, 0.0606, -0.00306, -0.00455, -0.133, -0.0394, 0.00399, 0.00236,
      0.0335, 0.0069, -0.00124, -0.000405},
     {0.111, 0.0541, -0.000346, -0.00368, -0.108, -0.0347, 0.00193, 0.00181,
      0.028, 0.00604, -0.000841, -0.000317},
     {-0.011, 0.0202, 0.000946, -0.00409, -0.00666, -0.0117, -0.000236, 0.00202,
      0.00408, 0.00185, -6.48e-05, -0.000313}},
    {{0.231, 0.343, -0.185, -0.0162, 0.105, -0.0703, 0.0531, 0.00342,
      -0.00838, 0.00415, -0.00335, -0.000221},
     {-0.441, 0.129, -0.17, -0.0162, 0.277, -0.0156, 0.0466, 0.00379,
      -0.0193, 0.000753, -0.00286, -0.000239},
     {-0.613, 0.0552, -0.167, -0.0159, 0.304, 0.00154, 0.0436, 0.00378,
      -0.0201, -0.000216, -0.00251, -0.000227},
     {-0.732, 0.0183, -0.155, -0.0172, 0.321, 0.00946, 0.0397, 0.0042,
      -0.0204, -0.000619, -0.00224, -0.000254},
     {-1.01, -0.00865, -0.124, -0.0145, 0.391, 0.0161, 0.0298, 0.00332,
      -0.0248, -0.00104, -0.00152, -0.000189},
     {-1.02, -0.0139, -0.0979, -0.0117, 0.375, 0.0156, 0.0224, 0.00254,
      -0.0226, -0.000889, -0.00104, -0.000139},
     {-1.02, -0.0148, -0.0674, -0.00917, 0.359, 0.0143, 0.0139, 0.00184,
      -0.0209, -0.000732, -0.000502, -9.49e-05},
     {-0.82, -0.00636, 0.0542, 0.00395, 0.202, 0.000806, -0.02, -0.00178,
      -0.0061, 0.000651, 0.00175, 0.000146}},
};
// clang-format on

typedef struct {
    int range;
    double E, e, N, log_N, U;
} point;

static double in_hydrogen(const point *p, int isotope) {
    const double *A = HYDROGEN[p->range][isotope - 1], e = p->e;
    const double steps = pow(1 - exp(-A[3] * p->N), A[4]) * (A[5] + e * (A[6] + e * A[7]));
    return 1e-20 * A[0] / p->E * (1 + e * (A[1] + e * A[2])) * (1 + steps) *
           (1 + p->U * (A[8] + p->U * A[9]));
}

/* An ion takes the fit of the element whose charge is nearest to its own. */
static double impurity_term(const point *p, double Z) {
    int element = 0;
    while (element + 1 < GS_COUNT(CHARGES) && 2 * Z > CHARGES[element] + CHARGES[element + 1])
        element++;
    double S = 0;
    for (int i = 2; i >= 0; i--) {
        const double *B = IMPURITIES[p->range][element] + 4 * i;
        S = S * p->e + B[0] + B[1] * p->U + (B[2] + B[3] * p->U) * p->log_N;
    }
    return Z * (Z - 1) * S;
}

/* The isotopes count by their shares. A plasma without any takes deuterium's fit. */
double gs_attenuation(const gs_background *b, const gs_row *profiles, int lane, double energy) {
    if (!gs_plasma_is_there(profiles, lane))
        return 0;
    const double ne = profiles[GS_NE][lane], E = fmax(energy, GS_STOPPING_SLOWEST);
    const double N = fmin(fmax(ne, GS_STOPPING_THINNEST), GS_STOPPING_DENSEST) / 1e19;
    const double Te = fmin(fmax(profiles[GS_TE][lane], GS_STOPPING_COLDEST), GS_STOPPING_HOTTEST);
    const point p = {E >= SECOND_FIT * (1 - 1e-12), E, log(E), N, log(N), log(Te / GS_KEV)};
    double hydrogen = 0, sigma = 0, impurities = 0;
    for (int k = 0; k < b->nions; k++) {
        const double n = profiles[GS_NI + k][lane];
        const int isotope = gs_hydrogen_isotope(&b->ions[k]);
        if (isotope) {
            hydrogen += n;
            sigma += n * in_hydrogen(&p, isotope);
        } else {
            impurities += n * impurity_term(&p, b->ions[k].charge / GS_ELEMENTARY);
        }
    }
    return (hydrogen > 0 ? sigma / hydrogen : in_hydrogen(&p, 2)) * fmax(ne + impurities, 0);
}
