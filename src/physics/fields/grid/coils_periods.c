/* Checks the periods that a coils file claims, which an error field or one odd coil would break. */
#include "core/numerics.h"
#include "core/vmath.h"
#include "physics/fields/grid/coils.h"

#define ASYMMETRY 2e-5 /* of |B|; files with six digits stay below it */
#define SIDE 5         /* points across the box */
#define ASIDE 0.02     /* of the box */

/* The change of B from a point to the same one in the next period, over |B|. */
static double change_at(const gs_coils *coils, int periods, double R, double phi, double Z) {
    GS_ROWS(B, 3);
    const double x[3] = {R * cos(phi), R * sin(phi), Z};
    gs_coils_field_round(coils, x, 4 * GS_PI / periods, 2, B);
    const double here[3] = {B[0][0], B[1][0], B[2][0]}, next[3] = {B[0][1], B[1][1], B[2][1]};
    const double change = gs_distance(here, next) / gs_length(here);
    return isfinite(change) ? change : 0;
}

static double median_change(const gs_coils *coils, const double box[4], int periods) {
    double changes[SIDE * SIDE];
    for (int p = 0; p < GS_COUNT(changes); p++) {
        const int column = p % SIDE, row = p / SIDE;
        const double R = box[0] + (box[1] - box[0]) * (column + 1) / (SIDE + 1);
        const double Z = box[2] + (box[3] - box[2]) * (row + 1) / (SIDE + 1);
        changes[p] = change_at(coils, periods, R, p, Z);
    }
    return gs_quantile(changes, GS_COUNT(changes), 0.5);
}

/* A small coil is felt only near it, so B is compared on two sides of the box's nearest point to
 * it. The lesser change counts, since on a filament the file's rounding changes B too. */
static double change_near(const gs_coils *coils, const gs_coil *coil, const double box[4],
                          int periods) {
    double middle[3] = {0};
    for (int k = 0; k < coil->count; k++)
        for (int c = 0; c < 3; c++)
            middle[c] += coils->points[coil->first + k][c] / coil->count;
    const double R = fmin(fmax(hypot(middle[0], middle[1]), box[0]), box[1]);
    const double phi = atan2(middle[1], middle[0]), Z = fmin(fmax(middle[2], box[2]), box[3]);
    const double out = ASIDE * (box[1] - box[0]), up = ASIDE * (box[3] - box[2]);
    return fmin(change_at(coils, periods, R + out, phi, Z + up),
                change_at(coils, periods, R - out, phi, Z - up));
}

static double find_asymmetry(const gs_coils *coils, const double box[4], int periods) {
    double worst = median_change(coils, box, periods);
    if (worst > ASYMMETRY)
        return worst;
#pragma omp parallel for schedule(dynamic) reduction(max : worst)
    for (int k = 0; k < coils->ncoils; k++)
        if (coils->coils[k].current != 0 && coils->coils[k].count > 1)
            worst = fmax(worst, change_near(coils, &coils->coils[k], box, periods));
    return worst;
}

int gs_coils_count_periods(const gs_coils *coils, const double box[4], gs_text *warnings) {
    const int claimed = coils->periods;
    const double asymmetry = claimed > 1 ? find_asymmetry(coils, box, claimed) : 0;
    if (asymmetry <= ASYMMETRY)
        return claimed;
    int spanned = 2;
    while (spanned < claimed &&
           (claimed % spanned != 0 || find_asymmetry(coils, box, claimed / spanned) > ASYMMETRY))
        spanned++;
    gs_text_add(warnings,
                "the file says periods %d, but B differs by %.1e of itself between them, so the "
                "grid spans %d of them. The file must list the coils of every period\n",
                claimed, asymmetry, spanned);
    return claimed / spanned;
}
