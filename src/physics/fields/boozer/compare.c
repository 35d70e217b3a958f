/* Measures a field's tables against a surface of the equilibrium that they were fitted to. */
#include "core/vmath.h"
#include "physics/fields/boozer/spectrum.h"

typedef struct {
    double B, B_error, place_error; /* sums over the points: of |B|, and of the errors' squares */
} sums;

static void compare_tile(const gs_boozer_field *self, const gs_surface *surface, double s,
                         int first, sums *sum) {
    GS_ROWS(polar, 3);
    _Alignas(64) gs_map_rows fitted;
    for (int i = 0; i < GS_LANES; i++) {
        polar[0][i] = sqrt(s);
        polar[1][i] = surface->theta[first + i];
        polar[2][i] = surface->zeta[first + i];
    }
    gs_boozer_map_shape(self, polar, 0, fitted, GS_LANES);
    gs_mod_B_at(self, polar, 0, fitted[GS_MAP_B], GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        double miss[GS_MAPS];
        for (int map = 0; map < GS_MAPS; map++)
            miss[map] = fitted[map][GS_F][i] - surface->maps[map][first + i];
        sum->B += surface->maps[GS_MAP_B][first + i];
        sum->B_error += pow(miss[GS_MAP_B], 2);
        sum->place_error += pow(miss[GS_MAP_R], 2) + pow(miss[GS_MAP_Z], 2) +
                            pow(miss[GS_MAP_NU] * fitted[GS_MAP_R][GS_F][i], 2);
    }
}

gs_surface_errors gs_surface_compare(const gs_boozer_field *self, const gs_surface *surface,
                                     double s) {
    const int points = surface->ntheta * surface->nphi;
    sums sum = {0};
    for (int first = 0; first < points; first += GS_LANES)
        compare_tile(self, surface, s, first, &sum);
    const bool valid = sum.B > 0 && isfinite(sum.B_error + sum.place_error);
    return (gs_surface_errors){valid ? sqrt(sum.B_error * points) / sum.B : INFINITY,
                               sqrt(sum.place_error / points)};
}
