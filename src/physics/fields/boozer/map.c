/* The map between Boozer coordinates and real space. Towards real space it is a look-up. Its
 * inverse is Newton's method on the same tables, so that a round trip is exact to round-off. */
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/fields/boozer/field.h"
#include "physics/motion/velocity.h"

#define PLANES 48 /* of constant phi in a period, with rings of points of known position */
#define RINGS 8
#define SPOKES GS_LANES

#define MAX_ROUNDS 40
#define LONGEST_MOVE 0.2 /* in r */
#define FARTHEST 1.3     /* r */
#define FOUND 1e-10      /* a move after which only round-off is left */
#define EDGE (1 + 1e-9)  /* r, with room for round-off */

struct gs_landmarks {
    double R[RINGS * SPOKES], Z[RINGS * SPOKES], nu[RINGS * SPOKES];
};

void gs_boozer_map_ring(double r, double zeta, gs_row *polar) {
    for (int i = 0; i < GS_LANES; i++) {
        polar[0][i] = r;
        polar[1][i] = 2 * GS_PI * i / GS_LANES;
        polar[2][i] = zeta;
    }
}

void gs_boozer_map_shape(const gs_boozer_field *self, const gs_row *polar, int order,
                         gs_map_rows shape, int width) {
    GS_ROWS(r, 2) = {{0}}; /* within the edge, and beyond it */
    GS_EACH_LANE (i, width) {
        r[0][i] = polar[0][i] > 1 ? 1 : polar[0][i];
        r[1][i] = polar[0][i] - r[0][i];
    }
    const bool beyond = gs_row_any(r[1], width);
    for (int map = GS_MAP_R; map < GS_MAPS; map++) {
        GS_ROWS(edge, GS_F_ZETA + 1);
        gs_torus_at(&self->maps[map], r[0], polar[1], polar[2], order, shape[map], width);
        if (!beyond)
            continue;
        if (order == 0)
            gs_torus_at(&self->maps[map], r[0], polar[1], polar[2], 1, edge, width);
        const double *slope = (order == 0 ? edge : shape[map])[GS_F_R];
        GS_EACH_LANE (i, width)
            shape[map][GS_F][i] += r[1][i] * slope[i];
    }
}

void gs_boozer_map_tangents(gs_map_rows shape, int lane, double d[3][3]) {
    for (int a = 0; a < 3; a++) {
        d[a][0] = shape[GS_MAP_R][GS_F_R + a][lane];
        d[a][1] = shape[GS_MAP_R][GS_F][lane] * ((a == 2) - shape[GS_MAP_NU][GS_F_R + a][lane]);
        d[a][2] = shape[GS_MAP_Z][GS_F_R + a][lane];
    }
}

static void turn_to_cartesian(const double *radial, const double *toroidal, const double *phi,
                              gs_row *out, int width) {
    GS_ROWS(turn, 2);
    gs_row_cos(turn[0], phi, width);
    gs_row_sin(turn[1], phi, width);
    GS_EACH_LANE (i, width) {
        const double a = radial[i], b = toroidal ? toroidal[i] : 0;
        out[GS_X][i] = a * turn[0][i] - b * turn[1][i];
        out[GS_Y][i] = a * turn[1][i] + b * turn[0][i];
    }
}

void gs_boozer_map_to_space(const gs_boozer_field *self, const gs_row *polar, gs_row *x,
                            int width) {
    _Alignas(64) gs_map_rows shape;
    GS_ROWS(phi, 1);
    gs_boozer_map_shape(self, polar, 0, shape, width);
    GS_EACH_LANE (i, width) {
        phi[0][i] = polar[2][i] - shape[GS_MAP_NU][GS_F][i];
        x[GS_Z][i] = shape[GS_MAP_Z][GS_F][i];
    }
    turn_to_cartesian(shape[GS_MAP_R][GS_F], NULL, phi[0], x, width);
}

void gs_boozer_map_to_flux(gs_row *polar, int width) {
    for (int i = 0; i < width; i++) {
        polar[0][i] *= polar[0][i];
        for (int j = 1; j < 3; j++) {
            const double angle = fmod(polar[j][i], 2 * GS_PI);
            /* Round-off does not turn a 0 into 2 pi. */
            polar[j][i] = angle < -1e-12 ? angle + 2 * GS_PI : angle < 0 ? 0 : angle;
        }
    }
}

/* From real space to Boozer coordinates */

static double ring_radius(int ring) {
    return (ring + 0.75) / RINGS;
}

/* Starts from the nearest landmark, a point of known position interpolated to this phi. */
static void guess(const gs_boozer_field *self, const gs_row *target, gs_row *polar, int i) {
    const double R = target[0][i], Z = target[1][i], phi = target[2][i];
    const double at = isfinite(phi) ? (phi / (2 * GS_PI) + 1) * self->field.periods * PLANES : 0;
    const double share = at - floor(at);
    const struct gs_landmarks *a = self->landmarks + (int)at % PLANES;
    const struct gs_landmarks *b = self->landmarks + ((int)at + 1) % PLANES;
    double least = INFINITY;
    int best = 0;
    for (int k = 0; k < RINGS * SPOKES; k++) {
        const double across = a->R[k] + share * (b->R[k] - a->R[k]) - R;
        const double up = a->Z[k] + share * (b->Z[k] - a->Z[k]) - Z;
        if (across * across + up * up < least) {
            least = across * across + up * up;
            best = k;
        }
    }
    polar[0][i] = ring_radius(best / SPOKES);
    polar[1][i] = 2 * GS_PI * (best % SPOKES) / SPOKES;
    polar[2][i] = phi + a->nu[best];
}

/* One round of Newton's method in a plane of constant phi. It moves along r and across it, which
 * are directions on the axis too. Returns the length of the move. */
static double improve(gs_map_rows shape, const gs_row *target, gs_row *polar, int i) {
    const gs_row *nu = shape[GS_MAP_NU];
    const double per_phi = 1 / (1 - nu[GS_F_ZETA][i]);
    const double to_plane = (target[2][i] - polar[2][i] + nu[GS_F][i]) * per_phi;
    double miss[2], along[2], across[2];
    for (int j = 0; j < 2; j++) {
        const gs_row *f = shape[GS_MAP_R + j];
        miss[j] = target[j][i] - f[GS_F][i] - f[GS_F_ZETA][i] * to_plane;
        along[j] = f[GS_F_R][i] + f[GS_F_ZETA][i] * nu[GS_F_R][i] * per_phi;
        across[j] = f[GS_F_THETA][i] + f[GS_F_ZETA][i] * nu[GS_F_THETA][i] * per_phi;
    }
    const double area = along[0] * across[1] - along[1] * across[0];
    double out = (miss[0] * across[1] - miss[1] * across[0]) / area;
    double round = (along[0] * miss[1] - along[1] * miss[0]) / area;
    const double length = hypot(out, round), damping = fmin(1, LONGEST_MOVE / length);
    out *= damping;
    round *= damping;
    polar[1][i] += atan2(round, polar[0][i] + out);
    polar[0][i] = fmin(hypot(polar[0][i] + out, round), FARTHEST);
    polar[2][i] += to_plane + (nu[GS_F_R][i] * out + nu[GS_F_THETA][i] * round) * per_phi;
    return length + fabs(to_plane);
}

void gs_boozer_map_from_space(const gs_boozer_field *self, const gs_row *x, gs_row *polar,
                              int width) {
    _Alignas(64) gs_map_rows shape;
    GS_ROWS(target, 3); /* R, Z and phi */
    bool found[GS_LANES] = {false};
    gs_row_hypot(target[0], x[GS_X], x[GS_Y], width);
    gs_rows_copy(target + 1, x + GS_Z, 1, width);
    gs_row_atan2(target[2], x[GS_Y], x[GS_X], width);
    for (int i = 0; i < width; i++)
        guess(self, target, polar, i);
    for (int round = 0, left = width; left > 0 && round < MAX_ROUNDS; round++) {
        gs_boozer_map_shape(self, polar, 1, shape, width);
        for (int i = 0; i < width; i++) {
            if (found[i])
                continue;
            const bool was_far = polar[0][i] == FARTHEST;
            const double move = improve(shape, target, polar, i);
            if (was_far && polar[0][i] == FARTHEST)
                polar[1][i] = NAN;
            found[i] = !(move >= FOUND) || isnan(polar[1][i]);
            left -= found[i];
        }
    }
    for (int i = 0; i < width; i++)
        if (!found[i] || isnan(polar[1][i] + polar[2][i]))
            polar[0][i] = polar[1][i] = polar[2][i] = NAN;
}

/* A vector along B, by its components along R, phi and Z. */
typedef struct {
    double out, round, up;
} tangent;

/* B lies along dx/dzeta + iota dx/dtheta. `twist` is iota r. */
GS_INLINE tangent find_tangent(gs_map_rows shape, double twist, ptrdiff_t i) {
    const gs_row *R = shape[GS_MAP_R], *Z = shape[GS_MAP_Z], *nu = shape[GS_MAP_NU];
    return (tangent){R[GS_F_ZETA][i] + twist * R[GS_F_THETA][i],
                     R[GS_F][i] * (1 - nu[GS_F_ZETA][i] - twist * nu[GS_F_THETA][i]),
                     Z[GS_F_ZETA][i] + twist * Z[GS_F_THETA][i]};
}

/* A random walk needs its steps right to the second order, and so two rounds of Newton's method. */
void gs_boozer_map_shift(const gs_boozer_field *self, gs_row *polar, const gs_row *shift,
                         int width) {
    _Alignas(64) gs_map_rows shape;
    GS_ROWS(p, GS_PROFILE_ROWS);
    GS_ROWS(along, 3);
    GS_ROWS(across, 3);
    GS_ROWS(target, 3);
    gs_boozer_map_shape(self, polar, 1, shape, width);
    gs_profiles_at(self, polar[0], p, 0, width);
    GS_EACH_LANE (i, width) {
        const tangent t = find_tangent(shape, p[GS_IOTA][i] * polar[0][i], i);
        along[0][i] = t.out;
        along[1][i] = t.round;
        along[2][i] = t.up;
    }
    gs_rows_copy(across, shift, 3, width);
    gs_project_across_B(across, along, width);
    for (int i = 0; i < width; i++) {
        const double R = shape[GS_MAP_R][GS_F][i] + across[0][i], turn = across[1][i] / R;
        target[0][i] = R * (1 + turn * turn / 2);
        target[1][i] = shape[GS_MAP_Z][GS_F][i] + across[2][i];
        target[2][i] = polar[2][i] - shape[GS_MAP_NU][GS_F][i] + turn;
        improve(shape, target, polar, i);
    }
    gs_boozer_map_shape(self, polar, 1, shape, width);
    for (int i = 0; i < width; i++)
        improve(shape, target, polar, i);
}

/* The field's functions */

__attribute__((noinline)) void gs_profiles_at(const gs_boozer_field *self, const double *r,
                                              gs_row *profiles, int first, int count) {
    GS_ROWS(s, 1);
    GS_EACH_LANE (i, count)
        s[0][first + i] = r[first + i] * r[first + i];
    gs_polynomials_at(&self->profiles, s[0], profiles, first, count);
}

gs_boozer_surface gs_boozer_surface_at(const gs_boozer_field *self, double r) {
    GS_ROWS(radius, 1);
    GS_ROWS(p, GS_PROFILE_ROWS);
    gs_row_fill(radius[0], r, GS_VECTOR);
    gs_profiles_at(self, radius[0], p, 0, GS_VECTOR);
    return (gs_boozer_surface){
        gs_is_tokamak_core(self) ? sqrt(self->psi_n_per_chi * p[GS_CHI][0]) : r, p[GS_IOTA][0],
        p[GS_G][0] + p[GS_IOTA][0] * r * r * p[GS_I_PER_S][0]};
}

void gs_boozer_map_area(const gs_boozer_field *self, const gs_row *polar, double *area, int width) {
    _Alignas(64) gs_map_rows shape;
    gs_boozer_map_shape(self, polar, 1, shape, width);
    for (int i = 0; i < width; i++) {
        double d[3][3], normal[3];
        gs_boozer_map_tangents(shape, i, d);
        gs_cross(d[1], d[2], normal);
        area[i] = polar[0][i] * gs_length(normal);
    }
}

void gs_boozer_map_jacobian(const gs_boozer_field *self, const gs_row *polar, double *jacobian,
                            int width) {
    GS_ROWS(p, GS_PROFILE_ROWS);
    GS_ROWS(B, 1);
    gs_profiles_at(self, polar[0], p, 0, width);
    gs_mod_B_at(self, polar, 0, B, width);
    GS_EACH_LANE (i, width) {
        const double current = polar[0][i] * polar[0][i] * p[GS_I_PER_S][i];
        jacobian[i] = (p[GS_G][i] + p[GS_IOTA][i] * current) / (B[0][i] * B[0][i]);
    }
}

static void find_inside(const gs_boozer_field *self, const gs_row *x, gs_row *polar, int width) {
    gs_boozer_map_from_space(self, x, polar, width);
    for (int i = 0; i < width; i++)
        if (polar[0][i] > EDGE)
            polar[0][i] = polar[1][i] = polar[2][i] = NAN;
}

/* E is -dPhi/ds 2 r grad r, and grad r lies across both angles' tangents. */
static void find_electric(const gs_boozer_field *self, const double *r, gs_map_rows shape,
                          gs_row *E, int width) {
    GS_ROWS(Phi, 2);
    GS_EACH_LANE (i, width)
        Phi[0][i] = r[i] * r[i];
    gs_radial_at(self->field.flux_potential, Phi[0], 1, Phi, width);
    for (int i = 0; i < width; i++) {
        double d[3][3], volume = 0;
        gs_boozer_map_tangents(shape, i, d);
        for (int c = 0; c < 3; c++) {
            const int next = (c + 1) % 3, last = (c + 2) % 3;
            E[c][i] = d[1][next] * d[2][last] - d[1][last] * d[2][next];
            volume += d[0][c] * E[c][i];
        }
        for (int c = 0; c < 3; c++)
            E[c][i] *= -2 * r[i] * Phi[1][i] / volume;
    }
}

void gs_boozer_map_field(const gs_boozer_field *self, const gs_row *polar, gs_row *B, gs_row *E,
                         int width) {
    _Alignas(64) gs_map_rows shape;
    GS_ROWS(p, GS_PROFILE_ROWS);
    GS_ROWS(size, 1);
    gs_boozer_map_shape(self, polar, 1, shape, width);
    gs_profiles_at(self, polar[0], p, 0, width);
    gs_mod_B_at(self, polar, 0, size, width);
    GS_EACH_LANE (i, width) {
        const tangent t = find_tangent(shape, p[GS_IOTA][i] * polar[0][i], i);
        const double scale = copysign(size[0][i], p[GS_G][i]) /
                             sqrt(t.out * t.out + t.up * t.up + t.round * t.round);
        B[0][i] = scale * t.out;
        B[1][i] = scale * t.round;
        B[2][i] = scale * t.up;
        B[3][i] = polar[2][i] - shape[GS_MAP_NU][GS_F][i];
    }
    if (E)
        find_electric(self, polar[0], shape, E, width);
}

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *B, gs_row *E) {
    const gs_boozer_field *self = (const gs_boozer_field *)field;
    GS_ROWS(polar, 3);
    GS_ROWS(cylindrical, 4);
    find_inside(self, x, polar, tile->width);
    gs_boozer_map_field(self, polar, cylindrical, field->electric ? E : NULL, tile->width);
    turn_to_cartesian(cylindrical[0], cylindrical[1], cylindrical[3], B, tile->width);
    gs_rows_copy(B + GS_Z, cylindrical + GS_Z, 1, tile->width);
    if (field->electric)
        turn_to_cartesian(E[0], E[1], cylindrical[3], E, tile->width);
    if (!field->beyond || gs_rows_are_finite(polar, 1, tile->width))
        return;
    field->beyond->evaluate(field->beyond, tile, x, cylindrical, E);
    for (int j = 0; j < 3; j++)
        for (int i = 0; i < tile->width; i++)
            B[j][i] = isnan(polar[0][i]) ? cylindrical[j][i] : B[j][i];
}

static void potential(const gs_field *field, gs_tile *tile, const gs_row *x, double *Phi) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    field->geometry->locate(field->geometry, x, flux, tile->width);
    gs_radial_at(field->flux_potential, flux[0], 1, flux, tile->width);
    gs_rows_copy((gs_row *)Phi, flux, 1, tile->width);
}

static void locate(const gs_geometry *geometry, const gs_row *x, gs_row *flux, int width) {
    find_inside((const gs_boozer_field *)geometry->equilibrium, x, flux, width);
    gs_boozer_map_to_flux(flux, width);
}

static void locate_anywhere(const gs_geometry *geometry, const gs_row *x, gs_row *flux, int width) {
    gs_boozer_map_from_space((const gs_boozer_field *)geometry->equilibrium, x, flux, width);
    for (int i = 0; i < width; i++)
        flux[0][i] = fmin(flux[0][i], FARTHEST);
    gs_boozer_map_to_flux(flux, width);
}

static void place(const gs_geometry *geometry, const gs_row *flux, gs_row *x, double *density,
                  int width) {
    const gs_boozer_field *self = (const gs_boozer_field *)geometry->equilibrium;
    GS_ROWS(polar, 3);
    gs_rows_copy(polar, flux, 3, width);
    GS_EACH_LANE (i, width)
        polar[0][i] = sqrt(polar[0][i]);
    if (x)
        gs_boozer_map_to_space(self, polar, x, width);
    if (!density)
        return;
    gs_boozer_map_jacobian(self, polar, density, width);
    GS_EACH_LANE (i, width)
        density[i] = fabs(density[i]) / self->largest_jacobian;
}

static void release(gs_field *field) {
    gs_boozer_field *self = (gs_boozer_field *)field;
    for (int map = 0; map < GS_MAPS; map++)
        free(self->maps[map].numbers);
    free(self->landmarks);
    gs_results_free(&self->geometry.pictures);
}

void gs_boozer_map_attach(gs_boozer_field *self) {
    self->geometry = (gs_geometry){.equilibrium = &self->field,
                                   .locate = locate,
                                   .place = place,
                                   .locate_anywhere = locate_anywhere};
    self->field.geometry = &self->geometry;
    self->field.evaluate = evaluate;
    self->field.potential = potential;
    self->field.release = release;
}

/* Preparing */

static void raise_bound(gs_boozer_field *self, const gs_row *polar) {
    GS_ROWS(jacobian, 1);
    gs_boozer_map_jacobian(self, polar, jacobian[0], SPOKES);
    for (int i = 0; i < SPOKES; i++) /* with a margin for what lies between the samples */
        self->largest_jacobian = fmax(self->largest_jacobian, 1.2 * fabs(jacobian[0][i]));
}

/* Newton's method finds the zeta at which each spoke meets the plane. */
static void mark_ring(gs_boozer_field *self, int plane, int ring) {
    _Alignas(64) gs_map_rows shape;
    GS_ROWS(polar, 3);
    const double phi = 2 * GS_PI * plane / (PLANES * self->field.periods);
    gs_boozer_map_ring(ring_radius(ring), phi, polar);
    for (int round = 0; round < 4; round++) {
        gs_boozer_map_shape(self, polar, 1, shape, SPOKES);
        for (int i = 0; i < SPOKES; i++)
            polar[2][i] += (phi - polar[2][i] + shape[GS_MAP_NU][GS_F][i]) /
                           (1 - shape[GS_MAP_NU][GS_F_ZETA][i]);
    }
    struct gs_landmarks *marks = self->landmarks + plane;
    for (int i = 0; i < SPOKES; i++) {
        marks->R[ring * SPOKES + i] = shape[GS_MAP_R][GS_F][i];
        marks->Z[ring * SPOKES + i] = shape[GS_MAP_Z][GS_F][i];
        marks->nu[ring * SPOKES + i] = shape[GS_MAP_NU][GS_F][i];
    }
    gs_row_fill(polar[0], ring / (RINGS - 1.0), SPOKES); /* from the axis to the edge */
    raise_bound(self, polar);
}

static gs_status find_poloidal_flux(gs_boozer_field *self, gs_error *error) {
    GS_ROWS(s, 1);
    GS_ROWS(p, GS_PROFILE_ROWS);
    double chi[GS_RADIAL_CELLS + 1];
    for (int k = 0; k <= GS_RADIAL_CELLS; k++) {
        gs_row_fill(s[0], (double)k / GS_RADIAL_CELLS, GS_VECTOR);
        gs_polynomials_at(&self->profiles, s[0], p, 0, GS_VECTOR);
        chi[k] = p[GS_CHI][0];
    }
    self->geometry.psi[1] = -self->psi * chi[GS_RADIAL_CELLS];
    self->geometry.axisymmetric = self->axisymmetric;
    for (int k = 0; k <= GS_RADIAL_CELLS; k++)
        chi[k] /= chi[GS_RADIAL_CELLS];
    return gs_radial_fit(&self->geometry.other_flux, 1, chi, GS_RADIAL_CELLS, error);
}

gs_status gs_boozer_map_prepare(gs_boozer_field *self, gs_error *error) {
    self->landmarks = calloc(PLANES, sizeof *self->landmarks);
    if (!self->landmarks)
        return gs_no_memory(error);
    for (int plane = 0; plane < PLANES; plane++)
        for (int ring = 0; ring < RINGS; ring++)
            mark_ring(self, plane, ring);
    self->geometry.volume_bound = fabs(self->psi) * self->largest_jacobian;
    return find_poloidal_flux(self, error);
}
