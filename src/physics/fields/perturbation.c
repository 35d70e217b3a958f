/* Adds a perturbation to a tokamak, and warns if its size or its range looks mistaken. */
#include "core/numerics.h"
#include "core/vmath.h"
#include "physics/fields/sum.h"
#include "physics/motion/cylinder.h"

#define LARGE 0.3        /* of the tokamak's field */
#define NEGLIGIBLE 1e-10 /* of the tokamak's field */
#define LARGE_ERROR 0.1  /* of the perturbation */
#define LINKED 1e-4      /* of B_phi: coils with a larger mean are toroidal ones */
#define SAME_FIELD 0.3   /* a spherical tokamak's own currents change B_phi by so much */

static void add_lines(gs_text *to, const gs_text *from) {
    GS_EACH_LINE (line, length, gs_text_string(from))
        gs_text_add(to, "perturbation: %.*s\n", length, line);
}

static double size_of(const double B[3]) {
    return hypot(hypot(B[0], B[1]), B[2]);
}

/* The perturbation's unscaled size and error over |B|, along a helix on the plasma's edge. */
typedef struct {
    gs_row sizes, errors;
    bool covered;
    double toroidal; /* the tokamak's B_phi on its axis */
} survey;

static gs_status survey_edge(const gs_field *tokamak, const gs_field *added, survey *s,
                             gs_error *error) {
    const gs_geometry *geometry = tokamak->geometry;
    double own[3], B[3], E[3];
    s->covered = true;
    for (int i = 0; i < GS_LANES; i++) {
        const double *point = geometry->edge + 2 * (i * geometry->nedge / GS_LANES);
        const double place[3] = {point[0] * cos(i), point[0] * sin(i), point[1]};
        GS_TRY(gs_field_probe(tokamak, place, own, E, error));
        GS_TRY(gs_field_probe(added, place, B, E, error));
        s->sizes[i] = fmin(size_of(B) / size_of(own), DBL_MAX);
        s->errors[i] =
            added->table.error_at ? fmin(added->table.error_at(added, place) / size_of(own), 1) : 0;
        s->covered &= !added->domain.escaped || !gs_field_is_beyond(added, GS_BOUNDARY_NONE, place);
    }
    GS_TRY(gs_field_probe(tokamak, (const double[]){geometry->axis[0], 0, geometry->axis[1]}, own,
                          E, error));
    s->toroidal = own[GS_Y];
    return GS_OK;
}

static void check_size(gs_field *sum, const gs_field *added, survey *s, double scale) {
    const double median = gs_quantile(s->sizes, GS_LANES, 0.5);
    const double largest = gs_quantile(s->sizes, GS_LANES, 1);
    const double error = gs_quantile(s->errors, GS_LANES, 0.9);
    gs_text_add(&sum->notes,
                "perturbation: on the plasma's edge it is %.2g of |B| at the median of %d points, "
                "and up to %.2g\n",
                fabs(scale) * median, GS_LANES, fabs(scale) * largest);
    if (fabs(scale) * median > LARGE)
        gs_text_add(&sum->warnings,
                    "the perturbation is %.2g times the tokamak's own field; it is added to that, "
                    "so it must not hold the toroidal field again\n",
                    fabs(scale) * median);
    if (error > NEGLIGIBLE && error > LARGE_ERROR * largest)
        gs_text_add(&sum->warnings,
                    "on the plasma's edge %s is %.2g of |B|, which is much beside the "
                    "perturbation's %.2g; %s\n",
                    added->table.error_name, error, largest, added->table.error_cure);
    else if (added->domain.gridded && !added->electric && largest < NEGLIGIBLE)
        gs_text_add(&sum->warnings,
                    "the perturbation is next to nothing; an axisymmetric one needs mean = keep\n");
}

/* Toroidal coils give the right ripple only with the tokamak's own current. */
static void check_mean(gs_field *sum, double ratio, double scale) {
    if (fabs(ratio) > LINKED && fabs(ratio - 1) > SAME_FIELD &&
        fabs(scale * ratio - 1) > SAME_FIELD)
        gs_text_add(
            &sum->warnings,
            "the perturbation's dropped mean is %.3g times the tokamak's toroidal field. If "
            "these are its toroidal coils, the ripple is right with scale = %.3g\n",
            ratio, 1 / ratio);
}

/* Whether a cylindrical grid covers the whole limiter. */
static bool covers(const gs_field *added, const gs_wall *limiter) {
    GS_ROWS(corners, 3) = {{0}};
    unsigned char fates[GS_LANES];
    double box[4];
    gs_wall_extent(limiter, box);
    for (int i = 0; i < GS_LANES; i++) {
        corners[GS_R][i] = box[i % 2];
        corners[GS_Z][i] = box[2 + i / 2 % 2];
    }
    return !added->domain.escaped(added, GS_BOUNDARY_NONE, corners, true, fates, GS_LANES);
}

gs_status gs_field_perturb(gs_field *tokamak, gs_field *perturbation, double scale, gs_field **sum,
                           gs_error *error) {
    survey s;
    GS_TRY(gs_field_sum(tokamak, perturbation, scale, sum, error));
    if (survey_edge(tokamak, perturbation, &s, error) != GS_OK)
        return gs_field_finish(*sum, GS_NO_MEMORY, sum);
    add_lines(&(*sum)->notes, &perturbation->notes);
    add_lines(&(*sum)->warnings, &perturbation->warnings);
    if ((*sum)->domain.limiter && perturbation->transit > 0)
        (*sum)->domain.limited = covers(perturbation, (*sum)->domain.limiter);
    if (s.covered)
        check_size(*sum, perturbation, &s, scale);
    else
        gs_text_add(&(*sum)->warnings, "the perturbation's grid does not cover the plasma, and a "
                                       "particle that leaves it is lost\n");
    check_mean(*sum, perturbation->table.dropped_B / s.toroidal, scale);
    return GS_OK;
}
