/* Littlejohn's transformation, which goes with the equations in
 * physics/motion/gyrocenter.c. With Omega = q B/m, of either sign, and the curvature kappa = b .
 * grad b, the velocity at x is split into streaming, drifts and a gyration c:
 *
 *     v = v_par b + E x b/B + v_par^2 b x kappa/Omega + c,    rho = b x c/Omega.
 *
 * Then, with s = (c . grad b . rho - 3 rho . grad b . c)/4,
 *
 *     X = x - rho,    u = v_par (1 - rho . kappa) + s,    mu B(X) = m c^2/2 - m v_par s.
 *
 * The energy is thus kept to first order, and a last scaling keeps it to round-off. A gyrocenter's
 * H leaves out the energy of the E x B drift, so the two differ by that.
 *
 * With relativity all this holds in the proper time, where v is the momentum over the mass, and E
 * and phi are gamma times larger. */
#include "starts/source.h"

#include "core/random.h"
#include "core/vmath.h"
#include "input/quantities.h"
#include "physics/motion/general_models.h"
#include "physics/motion/relativity.h"

#define STENCIL 0.02 /* in gyroradii; not every field has a jacobian() */

typedef struct {
    double x, y, z;
} vector;

static vector scaled(double k, vector a) {
    return (vector){k * a.x, k * a.y, k * a.z};
}

/* a + k b */
static vector plus(vector a, double k, vector b) {
    return (vector){a.x + k * b.x, a.y + k * b.y, a.z + k * b.z};
}

static double dot(vector a, vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static vector cross(vector a, vector b) {
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* Scales a vector to this length, unless it is 0. */
static vector resized(vector a, double size) {
    return dot(a, a) > 0 ? scaled(size / sqrt(dot(a, a)), a) : a;
}

static vector get(const gs_row *rows, int lane) {
    return (vector){rows[0][lane], rows[1][lane], rows[2][lane]};
}

static void put(gs_row *rows, int lane, vector a) {
    rows[0][lane] = a.x;
    rows[1][lane] = a.y;
    rows[2][lane] = a.z;
}

/* The field */

typedef struct {
    vector x, b, drift; /* E x b/B */
    double B, Omega, q_phi;
    vector db[3];      /* the derivatives of b along x, y and z */
    double rho_over_L; /* v/|Omega| over the length in which B changes */
} place;

static void sample_field(const gs_model *model, gs_tile *tile, const gs_row *x, place *places) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3) = {{0}};
    GS_ROWS(phi, 1) = {{0}};
    model->field->evaluate(model->field, tile, x, B, E);
    if (model->field->electric)
        model->field->potential(model->field, tile, x, phi[0]);
    for (int i = 0; i < tile->width; i++) {
        const double size = sqrt(dot(get(B, i), get(B, i)));
        const vector b = scaled(1 / size, get(B, i));
        places[i] = (place){.x = get(x, i),
                            .b = b,
                            .drift = scaled(1 / size, cross(get(E, i), b)),
                            .B = size,
                            .Omega = model->charge_per_mass * size,
                            .q_phi = model->charge * phi[0][i]};
    }
}

/* Scales E and phi by gamma, for a particle whose momentum over its mass is `speed`. */
static void to_proper_time(const gs_model *model, double speed, place *p) {
    const double gamma = gs_lorentz_at(model, speed);
    p->drift = scaled(gamma, p->drift);
    p->q_phi *= gamma;
}

/* Adds the derivatives, by central differences. A particle at rest needs none. */
static void sample_gradient(const gs_model *model, gs_tile *tile, const gs_row *x,
                            const double *speeds, place *places) {
    GS_ROWS(beside, 3);
    GS_ROWS(B, 6);
    GS_ROWS(E, 3);
    for (int j = 0; j < 3; j++) {
        for (int side = 0; side < 2; side++) {
            gs_rows_copy(beside, x, 3, tile->width);
            GS_EACH_LANE (i, tile->width)
                beside[j][i] += (side ? STENCIL : -STENCIL) * speeds[i] / places[i].Omega;
            model->field->evaluate(model->field, tile, beside, side ? B + 3 : B, E);
        }
        for (int i = 0; i < tile->width; i++) {
            place *p = &places[i];
            const vector change = scaled(0.5 / STENCIL / p->B, plus(get(B + 3, i), -1, get(B, i)));
            if (speeds[i] > 0)
                p->db[j] = scaled(p->Omega / speeds[i], plus(change, -dot(change, p->b), p->b));
            p->rho_over_L = fmax(p->rho_over_L, sqrt(dot(change, change)));
        }
    }
}

/* a . grad b */
static vector turning(const place *p, vector a) {
    return plus(plus(scaled(a.x, p->db[0]), a.y, p->db[1]), a.z, p->db[2]);
}

static vector curvature_drift(const place *p, double v_par) {
    return scaled(v_par * v_par / p->Omega, cross(p->b, turning(p, p->b)));
}

static double shear(const place *p, vector rho, vector c) {
    return (dot(turning(p, c), rho) - 3 * dot(turning(p, rho), c)) / 4;
}

/* From a particle to its gyrocenter */

typedef struct {
    vector X;
    double u, gyration; /* 2 mu B/m */
} center;

static center find_center(const place *p, vector v) {
    const double v_par = dot(v, p->b);
    const vector across = plus(plus(v, -v_par, p->b), -1, p->drift);
    const vector c = plus(across, -1, curvature_drift(p, v_par));
    const vector rho = scaled(1 / p->Omega, cross(p->b, c));
    const double s = shear(p, rho, c), square = dot(c, c);
    /* The exponential is the same to first order, and cannot be negative. */
    return (center){.X = plus(p->x, -1, rho),
                    .u = v_par * (1 - dot(rho, turning(p, p->b))) + s,
                    .gyration = square > 0 ? square * exp(-2 * v_par * s / square) : 0};
}

static center pin_center(const place *p, vector v) {
    const double u = p->B > 0 ? dot(v, p->b) : sqrt(dot(v, v));
    return (center){p->x, u, p->B > 0 ? fmax(dot(v, v) - u * u, 0) : 0};
}

/* The factor on u^2 and mu that keeps the energy; 1 if too little of that is kinetic to tell. */
static double center_scale(const gs_model *model, const place *from, vector v, const place *to,
                           center c) {
    const double wanted =
        dot(v, v) - dot(from->drift, from->drift) + 2 * (from->q_phi - to->q_phi) / model->mass;
    const double scale = wanted / (c.u * c.u + c.gyration);
    const bool plausible = model->field->electric ? scale > 0.25 && scale < 4 : isfinite(scale);
    return plausible ? scale : 1;
}

static void to_gyrocenters(const gs_model *model, gs_tile *tile, const bool *pinned, gs_row *z,
                           place *particles) {
    place places[GS_LANES] = {0};
    center centers[GS_LANES] = {0};
    GS_ROWS(speeds, 1) = {{0}};
    sample_field(model, tile, z, particles);
    for (int i = 0; i < tile->width; i++)
        speeds[0][i] = sqrt(dot(get(z + GS_VX, i), get(z + GS_VX, i)));
    sample_gradient(model, tile, z, speeds[0], particles);
    for (int i = 0; i < tile->width; i++) {
        to_proper_time(model, speeds[0][i], &particles[i]);
        centers[i] = (pinned[i] ? pin_center : find_center)(&particles[i], get(z + GS_VX, i));
        put(z, i, centers[i].X);
    }
    sample_field(model, tile, z, places);
    for (int i = 0; i < tile->width; i++) {
        const center c = centers[i];
        to_proper_time(model, speeds[0][i], &places[i]);
        const double scale =
            pinned[i] ? 1 : center_scale(model, &particles[i], get(z + GS_VX, i), &places[i], c);
        z[GS_U][i] = sqrt(scale) * c.u;
        z[GS_MU][i] = c.gyration == 0 ? 0 : scale * model->mass * c.gyration / (2 * places[i].B);
    }
}

/* From a gyrocenter to a particle */

/* A unit vector across b, at a random phase. */
static vector draw_direction(vector b, uint64_t seed, uint64_t id) {
    const double phase = 2 * GS_PI * gs_random_draw(seed, id, GS_GYROPHASE_STREAM, 0).u[0];
    const vector first =
        resized(cross(b, fabs(b.z) < 0.5 ? (vector){0, 0, 1} : (vector){1, 0, 0}), 1);
    return plus(scaled(cos(phase), first), sin(phase), cross(b, first));
}

/* The velocity at p, less the E x B drift. */
static vector find_velocity(const place *p, center from, vector direction) {
    const vector c = resized(plus(direction, -dot(direction, p->b), p->b), sqrt(from.gyration));
    const vector rho = scaled(1 / p->Omega, cross(p->b, c));
    const double s = shear(p, rho, c);
    const double v_par = from.u * (1 + dot(rho, turning(p, p->b))) - s;
    const double growth = from.gyration > 0 ? exp(v_par * s / from.gyration) : 1;
    return plus(plus(curvature_drift(p, v_par), v_par, p->b), growth, c);
}

/* The factor k on w that keeps the energy, from k^2 w^2 + 2 k w . drift = wanted. It is left at 1
 * where the drift is so fast that the energy hardly depends on k. */
static double orbit_scale(const gs_model *model, const place *from, center c, const place *to,
                          vector w) {
    const double wanted = c.u * c.u + c.gyration + 2 * (from->q_phi - to->q_phi) / model->mass;
    const double half = dot(w, to->drift), square = dot(w, w);
    if (!(wanted > 0 && 2 * fabs(half) < square))
        return 1;
    return wanted / (half + sqrt(half * half + square * wanted));
}

static vector pin_velocity(const place *p, center c, vector direction) {
    return p->B > 0 ? plus(scaled(c.u, p->b), sqrt(c.gyration), direction) : (vector){0, 0, c.u};
}

static void to_orbits(const gs_model *model, gs_tile *tile, uint64_t seed, const uint64_t *ids,
                      const bool *pinned, gs_row *z, place *particles) {
    place places[GS_LANES] = {0};
    center centers[GS_LANES] = {0};
    vector directions[GS_LANES] = {0};
    GS_ROWS(speeds, 1) = {{0}};
    sample_field(model, tile, z, places);
    for (int i = 0; i < tile->width; i++) {
        const place *p = &places[i];
        const center c = centers[i] =
            (center){p->x, z[GS_U][i], 2 * z[GS_MU][i] * p->B / model->mass};
        directions[i] = draw_direction(p->b, seed, ids[i]);
        speeds[0][i] = sqrt(c.u * c.u + c.gyration);
        if (!pinned[i])
            put(z, i, plus(c.X, sqrt(c.gyration) / p->Omega, cross(p->b, directions[i])));
    }
    sample_field(model, tile, z, particles);
    sample_gradient(model, tile, z, speeds[0], particles);
    for (int i = 0; i < tile->width; i++) {
        const place *p = &particles[i];
        to_proper_time(model, speeds[0][i], &places[i]);
        to_proper_time(model, speeds[0][i], &particles[i]);
        const vector w = find_velocity(p, centers[i], directions[i]);
        put(z + GS_VX, i,
            pinned[i] ? pin_velocity(p, centers[i], directions[i])
                      : plus(p->drift, orbit_scale(model, &places[i], centers[i], p, w), w));
    }
}

gs_model gs_other_motion(const gs_model *model) {
    const gs_species species = {.mass = model->mass, .charge = model->charge, .c = model->c};
    return (model->motion == GS_ORBIT ? gs_gyrocenter_model : gs_orbit_model)(model->field,
                                                                              &species);
}

double gs_transform_motion(const gs_model *model, gs_tile *tile, uint64_t seed, const uint64_t *ids,
                           const bool *pinned, gs_row *z) {
    place particles[GS_LANES] = {0};
    if (model->motion == GS_GYROCENTER)
        to_gyrocenters(model, tile, pinned, z, particles);
    else
        to_orbits(model, tile, seed, ids, pinned, z, particles);
    tile->cached = 0;
    double rho_over_L = 0;
    for (int i = 0; i < tile->width; i++)
        rho_over_L = pinned[i] ? rho_over_L : fmax(rho_over_L, particles[i].rho_over_L);
    return rho_over_L;
}
