/* Full orbits in any static field: x' = v, m v' = q (E + v x B), H = m v^2/2 + q phi.
 * The pieces of H are m vx^2/2, m vy^2/2, m vz^2/2 and q phi. */
#include "core/vmath.h"
#include "physics/motion/general_models.h"

static void kick(const gs_field *field, gs_tile *tile, double impulse) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    gs_row *v = tile->z + GS_VX;
    field->evaluate(field, tile, tile->z, B, E);
    for (int j = 0; j < 3; j++)
        GS_EACH_LANE (i, tile->width)
            v[j][i] += impulse * E[j][i];
}

void gs_field_kick(const gs_field *field, gs_tile *tile, double impulse) {
    (field->kick ? field->kick : kick)(field, tile, impulse);
}

static void flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    const gs_field *field = model->field;
    const double k = model->charge_per_mass;
    if (piece < 3)
        field->stream(field, tile, piece, t, k);
    else
        gs_field_kick(field, tile, k * t);
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    GS_ROWS(B, 3);
    gs_row *E = dz + GS_VX; /* becomes the acceleration in place */
    const double k = model->charge_per_mass;
    for (int j = 0; j < 3 && !model->field->electric; j++)
        gs_row_fill(E[j], 0, tile->width);
    model->field->evaluate(model->field, tile, z, B, E);
    GS_EACH_LANE (i, tile->width)
        gs_orbit_rates(dz, z[GS_VX][i], z[GS_VY][i], z[GS_VZ][i], B, E, k, i);
}

static void energy(const gs_model *model, gs_tile *tile, gs_row *H) {
    const gs_row *v = tile->z + GS_VX;
    const double m = model->mass, q = model->charge;
    if (!model->field->electric) {
        GS_EACH_LANE (i, tile->width)
            H[0][i] = m / 2 * gs_dot(v, v, i);
        return;
    }
    model->field->potential(model->field, tile, tile->z, H[0]);
    GS_EACH_LANE (i, tile->width)
        H[0][i] = q * H[0][i] + m / 2 * gs_dot(v, v, i);
}

static void gradient(const gs_model *model, gs_tile *tile, gs_row *dH) {
    GS_ROWS(B, 3);
    const gs_row *v = tile->z + GS_VX;
    const double m = model->mass, q = model->charge;
    for (int j = 0; j < 3; j++)
        gs_row_fill(dH[j], 0, tile->width);
    if (model->field->electric)
        model->field->evaluate(model->field, tile, tile->z, B, dH);
    for (int j = 0; j < 3; j++)
        GS_EACH_LANE (i, tile->width) {
            dH[GS_X + j][i] *= -q;
            dH[GS_VX + j][i] = m * v[j][i];
        }
}

gs_model gs_orbit_model(const gs_field *field, const gs_species *species) {
    static const char *const names[] = {"x", "y", "z", "vx", "vy", "vz"};
    gs_model model = gs_model_of(field, species);
    model.motion = GS_ORBIT;
    model.nvariables = model.ndynamic = 6;
    model.names = names;
    model.npieces = field->electric ? 4 : 3;
    model.flow = flow;
    model.rates = rates;
    model.invariants = energy;
    model.nprojected = 1;
    model.gradients = gradient;
    return model;
}
