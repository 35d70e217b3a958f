/* From the quantities that were given to a particle's coordinates. */
#include "core/random.h"
#include "core/vmath.h"
#include "physics/motion/relativity.h"
#include "starts/source.h"

#define MAX_ATTEMPTS 1000

/* One particle's inputs. */
typedef struct {
    const gs_start *start;
    const gs_row *values;
    int lane;
    uint64_t id;
} particle;

static bool has(const gs_start *start, int quantity) {
    return start->given[quantity] >= 0;
}

static double value(const particle *p, int quantity) {
    return has(p->start, quantity) ? p->values[p->start->given[quantity]][p->lane] : 0;
}

/* The acceptance probability of a uniformly drawn point. It is 1 without a birth profile. */
static double birth_chance(const gs_births *b, double rho) {
    if (!b)
        return 1;
    const double at = fmin(fmax(rho / b->limit, 0), 1) * (GS_BIRTH_NODES - 1);
    const int k = (int)fmin(at, GS_BIRTH_NODES - 2);
    return b->chance[k] + (at - k) * (b->chance[k + 1] - b->chance[k]);
}

static int most_attempts(const gs_start *start) {
    return start->births ? (int)(MAX_ATTEMPTS / start->births->yield) : MAX_ATTEMPTS;
}

static void set_cylindrical(gs_row *x, int lane, double R, double phi, double z) {
    x[GS_X][lane] = R * cos(phi);
    x[GS_Y][lane] = R * sin(phi);
    x[GS_Z][lane] = z;
}

/* Rejection sampling: draws uniformly in a ring of rectangular section round each lane's flux
 * surface, until a point falls inside the surface and any birth profile accepts it. */
static void fill_volume(const gs_start *start, gs_tile *tile, const uint64_t *ids,
                        const double *given) {
    GS_ROWS(rho, 1);
    gs_row limit = {0}, drawn = {0};
    const gs_geometry *geometry = start->model->field->geometry;
    double boxes[GS_LANES][4];
    bool placed[GS_LANES] = {false};
    for (int i = 0; i < tile->width; i++) {
        limit[i] = start->births ? start->births->rho_max : given[i];
        if (i > 0 && limit[i] == limit[i - 1])
            for (int j = 0; j < 4; j++)
                boxes[i][j] = boxes[i - 1][j];
        else
            geometry->enclose(geometry, fmin(fmax(limit[i], 0), 1), boxes[i]);
    }
    for (int attempt = 0, left = tile->width; left > 0 && attempt < most_attempts(start);
         attempt++) {
        for (int i = 0; i < tile->width; i++) {
            if (placed[i])
                continue;
            const double *box = boxes[i];
            const gs_random r = gs_random_draw(start->seed, ids[i], GS_VOLUME_STREAM, attempt);
            const double R2 = box[0] * box[0] + r.u[0] * (box[1] * box[1] - box[0] * box[0]);
            set_cylindrical(tile->z, i, sqrt(R2), 2 * GS_PI * r.u[1],
                            box[2] + r.u[2] * (box[3] - box[2]));
            drawn[i] = r.u[3];
        }
        geometry->rho(geometry, tile->z, rho[0], tile->width);
        for (int i = 0; i < tile->width; i++) {
            /* The axis has no volume, and its rho is 0 only to round-off. */
            if (!placed[i] && (rho[0][i] <= limit[i] || limit[i] < 1e-6) &&
                drawn[i] < birth_chance(start->births, rho[0][i])) {
                placed[i] = true;
                left--;
            }
        }
    }
    for (int i = 0; i < tile->width; i++)
        if (!placed[i])
            tile->z[GS_X][i] = NAN;
}

static double given_or(const particle *p, int quantity, double otherwise) {
    return has(p->start, quantity) ? value(p, quantity) : otherwise;
}

/* Rejection sampling: draws the flux coordinates that are not given, and accepts them with a
 * probability proportional to the Jacobian times any birth profile. */
static void place_by_flux(const gs_start *start, gs_tile *tile, const uint64_t *ids,
                          const gs_row *values) {
    GS_ROWS(flux, GS_FLUX_ROWS) = {{0}};
    GS_ROWS(chance, 2) = {{0}}; /* what is drawn, and what it must not exceed */
    const gs_geometry *geometry = start->model->field->geometry;
    const bool fixed = has(start, GS_GIVEN_THETA) && has(start, GS_GIVEN_ZETA);
    bool placed[GS_LANES] = {false};
    for (int attempt = 0, left = tile->width; left > 0 && attempt < most_attempts(start);
         attempt++) {
        for (int i = 0; i < tile->width; i++) {
            if (placed[i])
                continue;
            const particle p = {start, values, i, ids[i]};
            const gs_random r = gs_random_draw(start->seed, ids[i], GS_VOLUME_STREAM, attempt);
            const double limit = start->births ? start->births->rho_max : value(&p, GS_GIVEN_RHO);
            flux[0][i] = given_or(&p, GS_GIVEN_S, r.u[0] * pow(limit, 2));
            flux[1][i] = given_or(&p, GS_GIVEN_THETA, 2 * GS_PI * r.u[1]);
            flux[2][i] = given_or(&p, GS_GIVEN_ZETA, 2 * GS_PI * r.u[2]);
            chance[0][i] = r.u[3] / gs_max(0, birth_chance(start->births, sqrt(flux[0][i])));
        }
        geometry->place(geometry, flux, NULL, chance[1], tile->width);
        for (int i = 0; i < tile->width; i++)
            if (!placed[i] && (fixed || !(flux[0][i] < 1 && chance[0][i] > chance[1][i]))) {
                placed[i] = true;
                left--;
            }
    }
    geometry->place(geometry, flux, tile->z, NULL, tile->width);
    for (int i = 0; i < tile->width; i++)
        if (!placed[i])
            tile->z[GS_X][i] = NAN;
}

static void place_position(const particle *p, gs_row *x) {
    if (has(p->start, GS_GIVEN_R))
        set_cylindrical(x, p->lane, value(p, GS_GIVEN_R), value(p, GS_GIVEN_PHI),
                        value(p, GS_GIVEN_Z));
    else
        for (int j = 0; j < 3; j++)
            x[j][p->lane] = value(p, GS_GIVEN_X + j);
}

/* The kinetic energy, as it was given or, with relativity, as drawn at a temperature. */
static double energy_of(const particle *p) {
    if (has(p->start, GS_GIVEN_ENERGY))
        return value(p, GS_GIVEN_ENERGY);
    const double kT = value(p, GS_GIVEN_TEMPERATURE);
    return kT * gs_random_juttner(kT * gs_per_rest_energy(p->start->model), p->start->seed, p->id,
                                  GS_THERMAL_STREAM);
}

/* A thermal or a monoenergetic velocity, as two components across B and one along it. */
static void draw_velocity(const particle *p, double v[3]) {
    const gs_start *start = p->start;
    const gs_random r = gs_random_draw(start->seed, p->id, GS_VELOCITY_STREAM, 0);
    double across;
    if (has(start, GS_GIVEN_TEMPERATURE) && start->model->c == 0) {
        const double thermal = sqrt(value(p, GS_GIVEN_TEMPERATURE) / start->model->mass);
        across = thermal * sqrt(-2 * log(r.u[1]));
        v[2] = thermal * gs_random_normal(r.u + 2);
    } else if (has(start, GS_GIVEN_PITCH_ANGLE)) {
        const double speed = gs_momentum_at(start->model, energy_of(p));
        across = speed * sin(value(p, GS_GIVEN_PITCH_ANGLE));
        v[2] = speed * cos(value(p, GS_GIVEN_PITCH_ANGLE));
    } else {
        const double speed = gs_momentum_at(start->model, energy_of(p));
        const double pitch = has(start, GS_GIVEN_PITCH) ? value(p, GS_GIVEN_PITCH) : 2 * r.u[1] - 1;
        across = speed * sqrt((1 - pitch) * (1 + pitch));
        v[2] = speed * pitch;
    }
    v[0] = across * cos(2 * GS_PI * r.u[0]);
    v[1] = across * sin(2 * GS_PI * r.u[0]);
}

/* Turns v so that its third component lies along the unit vector b. It uses the Householder
 * reflection that swaps b with the farther of +z and -z. */
static void align(double v[3], const double b[3]) {
    const double end = b[2] > 0 ? -1 : 1;
    const double normal[3] = {b[0], b[1], b[2] - end};
    v[2] *= end;
    const double projection =
        (v[0] * normal[0] + v[1] * normal[1] + v[2] * normal[2]) / (1 + fabs(b[2]));
    for (int j = 0; j < 3; j++)
        v[j] -= projection * normal[j];
}

static void place_velocity(const particle *p, const gs_row *B, gs_row *z) {
    const gs_model *model = p->start->model;
    const int i = p->lane;
    const double size = sqrt(gs_dot(B, B, i));
    double v[3];
    draw_velocity(p, v);
    if (model->motion == GS_GYROCENTER) {
        z[GS_U][i] = v[2];
        z[GS_MU][i] = model->mass * (v[0] * v[0] + v[1] * v[1]) / (2 * size);
        return;
    }
    /* Without a pitch the velocity is isotropic, and need not be turned to B. */
    if (has(p->start, GS_GIVEN_PITCH) || has(p->start, GS_GIVEN_PITCH_ANGLE))
        align(v, (const double[]){B[0][i] / size, B[1][i] / size, B[2][i] / size});
    for (int j = 0; j < 3; j++)
        z[GS_VX + j][i] = v[j];
}

/* A phi that was given defines the directions of vR and vphi on the z axis too. */
static void place_cylindrical_velocity(const particle *p, gs_row *z) {
    const int i = p->lane;
    const double phi =
        has(p->start, GS_GIVEN_R) ? value(p, GS_GIVEN_PHI) : atan2(z[GS_Y][i], z[GS_X][i]);
    const double vR = value(p, GS_GIVEN_VR), vphi = value(p, GS_GIVEN_VPHI);
    z[GS_VX][i] = vR * cos(phi) - vphi * sin(phi);
    z[GS_VY][i] = vR * sin(phi) + vphi * cos(phi);
    z[GS_VZ][i] = value(p, GS_GIVEN_VZ);
}

static bool gives_momentum(const gs_start *start) {
    return has(start, GS_GIVEN_PX) || has(start, GS_GIVEN_PY) || has(start, GS_GIVEN_PZ) ||
           has(start, GS_GIVEN_PPAR);
}

static void place_components(const particle *p, gs_row *z) {
    const gs_model *model = p->start->model;
    const bool momentum = gives_momentum(p->start);
    if (model->motion == GS_GYROCENTER) {
        z[GS_U][p->lane] = momentum ? value(p, GS_GIVEN_PPAR) / model->mass : value(p, GS_GIVEN_U);
        z[GS_MU][p->lane] = value(p, GS_GIVEN_MU);
    } else if (has(p->start, GS_GIVEN_VR) || has(p->start, GS_GIVEN_VPHI)) {
        place_cylindrical_velocity(p, z);
    } else {
        for (int j = 0; j < 3; j++)
            z[GS_VX + j][p->lane] =
                momentum ? value(p, GS_GIVEN_PX + j) / model->mass : value(p, GS_GIVEN_VX + j);
    }
}

/* Turns v into gamma v. A gyrocenter has gamma^2 = (1 + 2 mu B/(m c^2)) / (1 - u^2/c^2). */
static void multiply_by_gamma(const gs_model *model, gs_tile *tile) {
    GS_ROWS(B, 3) = {{0}};
    GS_ROWS(E, 3);
    gs_row *z = tile->z;
    const bool gyrocenter = model->motion == GS_GYROCENTER;
    if (gyrocenter)
        model->field->evaluate(model->field, tile, z, B, E);
    for (int i = 0; i < tile->width; i++) {
        double speed = 0;
        for (int j = GS_VX; j < gs_moving_count(model); j++)
            speed = hypot(speed, z[j][i]);
        const double K = gyrocenter ? z[GS_MU][i] * hypot(hypot(B[0][i], B[1][i]), B[2][i]) : 0;
        const double gamma = gs_lorentz(K, gs_per_rest_energy(model)) * model->c /
                             sqrt((model->c - speed) * (model->c + speed));
        for (int j = GS_VX; j < gs_moving_count(model); j++)
            z[j][i] *= gamma;
    }
}

static void place_in_field(const gs_start *start, gs_tile *tile, const uint64_t *ids,
                           const gs_row *values) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    const gs_model *model = start->model;
    if (has(start, GS_GIVEN_S) || (has(start, GS_GIVEN_RHO) && model->field->geometry->place))
        place_by_flux(start, tile, ids, values);
    else if (has(start, GS_GIVEN_RHO))
        fill_volume(start, tile, ids, values[start->given[GS_GIVEN_RHO]]);
    else
        for (int i = 0; i < tile->width; i++)
            place_position(&(particle){start, values, i, ids[i]}, tile->z);
    tile->cached = 0;
    if (model->motion == GS_FIELDLINE)
        return;

    if (has(start, GS_GIVEN_TEMPERATURE) || has(start, GS_GIVEN_ENERGY)) {
        model->field->evaluate(model->field, tile, tile->z, B, E);
        for (int i = 0; i < tile->width; i++)
            place_velocity(&(particle){start, values, i, ids[i]}, B, tile->z);
        return;
    }
    for (int i = 0; i < tile->width; i++)
        place_components(&(particle){start, values, i, ids[i]}, tile->z);
    if (model->c > 0 && !gives_momentum(start) && start->origin != GS_FROM_SNAPSHOT)
        multiply_by_gamma(model, tile);
}

static void place(const gs_start *start, gs_tile *tile, const uint64_t *ids, const gs_row *values) {
    const gs_model *model = start->model;
    for (int j = gs_coordinate_count(model); j < model->nvariables; j++)
        gs_row_fill(tile->z[j], 0, tile->width);
    if (model->field)
        place_in_field(start, tile, ids, values);
    else
        for (int j = 0; j < model->nvariables; j++)
            for (int i = 0; i < tile->width; i++)
                tile->z[j][i] = value(&(particle){start, values, i, ids[i]}, j);

    for (int g = 0; g < start->ngiven; g++)
        for (int i = 0; i < tile->width; i++)
            if (gs_start_objection(start, g, values[g][i]))
                tile->z[gs_coordinate_count(model) - 1][i] = NAN;
    tile->cached = 0;
}

double gs_start_place(const gs_start *start, gs_tile *tile, const uint64_t *ids,
                      const gs_row *values, const bool *pinned) {
    const gs_model *model = start->model;
    if (!start->other_motion) {
        place(start, tile, ids, values);
        return 0;
    }
    GS_ROWS(z, GS_MAX_VARIABLES) = {{0}};
    const gs_model other = gs_other_motion(model);
    gs_start as_given = *start;
    gs_tile given = *tile;
    given.z = z;
    as_given.model = &other;
    place(&as_given, &given, ids, values);
    tile->cached = 0;
    const double rho_over_L = gs_transform_motion(model, tile, start->seed, ids, pinned, z);
    for (int j = gs_coordinate_count(model); j < model->nvariables; j++)
        gs_row_fill(z[j], 0, tile->width);
    gs_rows_copy(tile->z, z, model->nvariables, tile->width);
    return rho_over_L;
}
