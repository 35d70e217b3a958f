#include "motion/shells.h"

#include "base/vmath.h"

#define FANS 4 /* of GS_LANES rays from a tokamak's axis */
#define BISECTIONS 32
#define PLANES 24 /* in a stellarator's period */

/* A ray reaches axis + t (width cos, height sin), and leaves the plasma before t = 1.5. */
static double sweep_fan(const gs_field *field, const double *box, int fan, double rho) {
    GS_ROWS(x, 3) = {{0}};
    GS_ROWS(found, 1);
    const double *axis = field->geometry->axis, width = box[1] - box[0], height = box[3] - box[2];
    const double between = 2 * GS_PI / (FANS * GS_LANES);
    gs_row out, up, reach = {0};
    for (int i = 0; i < GS_LANES; i++) {
        out[i] = width * cos(between * (fan * GS_LANES + i));
        up[i] = height * sin(between * (fan * GS_LANES + i));
    }
    for (int round = 0; round < BISECTIONS; round++) {
        const double further = ldexp(0.75, -round);
        for (int i = 0; i < GS_LANES; i++) {
            x[GS_X][i] = axis[0] + (reach[i] + further) * out[i];
            x[GS_Z][i] = axis[1] + (reach[i] + further) * up[i];
        }
        field->rho(field, &(gs_tile){.width = GS_LANES}, x, found[0]);
        for (int i = 0; i < GS_LANES; i++)
            reach[i] += x[GS_X][i] > 0 && found[0][i] <= rho ? further : 0;
    }
    double sum = 0;
    for (int i = 0; i < GS_LANES; i++)
        sum += reach[i] * reach[i] * (axis[0] / 2 + out[i] * reach[i] / 3);
    return 2 * GS_PI * between * width * height * sum;
}

static double volume_in_tokamak(const gs_field *field, double rho) {
    double box[4], volume = 0;
    field->enclose(field, rho, box);
    for (int fan = 0; fan < FANS; fan++)
        volume += sweep_fan(field, box, fan, rho);
    return volume;
}

/* dV/ds */
static double slope_in_stellarator(const gs_field *field, double s) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    GS_ROWS(density, 1);
    double sum = 0;
    for (int plane = 0; plane < PLANES; plane++) {
        for (int i = 0; i < GS_LANES; i++) {
            flux[0][i] = s;
            flux[1][i] = 2 * GS_PI * i / GS_LANES;
            flux[2][i] = 2 * GS_PI * plane / (PLANES * fmax(field->periods, 1));
        }
        field->place(field, flux, NULL, density[0], GS_LANES);
        for (int i = 0; i < GS_LANES; i++)
            sum += density[0][i];
    }
    return 4 * GS_PI * GS_PI * field->volume_bound * sum / (PLANES * GS_LANES);
}

void gs_shells_measure(gs_shells *shells, const gs_field *field) {
    double *inside = shells->inside;
    inside[0] = 0;
    for (int k = 1; k <= GS_SHELLS; k++) {
        const double rho = (double)k / GS_SHELLS;
        const double s = rho * rho, before = pow((k - 1.0) / GS_SHELLS, 2);
        inside[k] = field->place ? inside[k - 1] +
                                       (s - before) * slope_in_stellarator(field, (s + before) / 2)
                                 : volume_in_tokamak(field, rho);
    }
}

/* The volume is nearly linear in rho^2. */
double gs_shells_volume(const gs_shells *shells, double rho) {
    const double at = fmin(fmax(rho, 0), 1) * GS_SHELLS;
    const int k = (int)fmin(at, GS_SHELLS - 1);
    const double share = (at * at - k * k) / (2 * k + 1);
    return shells->inside[k] + share * (shells->inside[k + 1] - shells->inside[k]);
}
