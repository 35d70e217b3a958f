#include "starts/births.h"

#include <math.h>

#include "physics/motion/shells.h"

#define NEGLIGIBLE 1e-12 /* of the largest density; rounding may make a 0 so negative */
#define LEAST_YIELD 1e-4

static gs_status find_largest(const gs_births *b, double *largest, gs_error *error) {
    *largest = 0;
    for (int k = 0; k < GS_BIRTH_NODES; k++)
        *largest = fmax(*largest, isfinite(b->chance[k]) ? b->chance[k] : 0);
    for (int k = 0; k < GS_BIRTH_NODES; k++)
        if (!isfinite(b->chance[k]) || b->chance[k] < -NEGLIGIBLE * *largest)
            return gs_bad_input(error, "the density of starts is %s at rho = %.3g",
                                isfinite(b->chance[k]) ? "negative" : "not defined",
                                gs_births_node(b, k));
    if (*largest == 0)
        return gs_bad_input(error, "the density of starts is 0 everywhere inside rho = %g",
                            b->limit);
    return GS_OK;
}

gs_status gs_births_finish(gs_births *b, const gs_field *field, gs_error *error) {
    gs_shells shells;
    double largest, kept = 0;
    GS_TRY(find_largest(b, &largest, error));
    gs_shells_measure(&shells, field->geometry);
    for (int k = 0; k < GS_BIRTH_NODES; k++)
        b->chance[k] /= largest;
    for (int k = 1; k < GS_BIRTH_NODES; k++) {
        const double rho = gs_births_node(b, k), mean = (b->chance[k - 1] + b->chance[k]) / 2;
        kept += mean * (gs_shells_volume(&shells, rho) -
                        gs_shells_volume(&shells, gs_births_node(b, k - 1)));
        b->reach = mean > NEGLIGIBLE ? rho : b->reach;
    }
    b->total = largest * kept;
    b->yield = kept / gs_shells_volume(&shells, b->reach);
    if (!(b->yield >= LEAST_YIELD))
        return gs_bad_input(error,
                            "the profile is too narrow to draw from: its mean inside rho = %.3g is "
                            "%.2g of its peak, and the limit is %g",
                            b->reach, b->yield, LEAST_YIELD);
    return GS_OK;
}

double gs_births_chance(const gs_births *b, double rho) {
    if (!b)
        return 1;
    const double at = fmin(fmax(rho / b->limit, 0), 1) * (GS_BIRTH_NODES - 1);
    const int k = (int)fmin(at, GS_BIRTH_NODES - 2);
    return b->chance[k] + (at - k) * (b->chance[k + 1] - b->chance[k]);
}
