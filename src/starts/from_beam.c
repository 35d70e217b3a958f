/* Starts from a neutral beam. Each neutral carries the same power, so the injected power is exact.
 *
 * Its flux falls as exp(-integral of ne sigma). That is sampled without a grid, by Woodcock's
 * method: it flies as if ne sigma were everywhere a bound on that, and each ionisation is real with
 * the probability of the true value over the bound. */
#include <inttypes.h>
#include <stdlib.h>

#include "core/random.h"
#include "physics/beam/stopping.h"
#include "starts/source.h"

#define MOST_ATTEMPTS 1000000 /* to pass an aperture, which lets at least 1e-3 through */
#define MUCH_SHINE_THROUGH 0.5

/* Rows of the values: the quantities of a start, and then what is kept of its neutral. */
enum {
    POSITION,
    MOMENTUM = 3,
    END = 6,    /* of its flight */
    COLUMNS = 9 /* those from GS_COL_BIRTH_RHO to GS_COL_INJECTOR */
};

#define ROW_OF(column) (COLUMNS + (column)-GS_COL_BIRTH_RHO)

typedef struct {
    gs_source source;
    _Atomic bool out_of_memory;
} beam_source;

typedef struct {
    int injector;
    double energy;
    gs_ray ray;
    double span[2]; /* from where it is to where it would end */
    double rho;     /* at which it was ionised, or NaN */
} neutral;

static int choose_injector(const gs_beam *beam, double chance) {
    int low = 0, high = beam->count - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (beam->power_up_to[middle] >= chance * beam->power)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The part at E/n has a share of the power that goes as its fraction over n. */
static double choose_energy(const gs_injector *in, double chance) {
    const double *f = in->fractions, power = chance * (f[0] + f[1] / 2 + f[2] / 3);
    return in->energy / (power <= f[0] ? 1 : power <= f[0] + f[1] / 2 ? 2 : 3);
}

static neutral launch(const gs_beam *beam, uint64_t seed, uint64_t key) {
    gs_random r = gs_random_draw(seed, key, GS_INJECTOR_STREAM, 0);
    neutral n = {choose_injector(beam, r.u[0]), .rho = NAN};
    const gs_injector *in = &beam->injectors[n.injector];
    n.energy = choose_energy(in, r.u[1]);
    double offset[2], angle[2];
    bool passed = false;
    for (int attempt = 1; !passed && attempt <= MOST_ATTEMPTS; attempt++) {
        r = gs_random_draw(seed, key, GS_INJECTOR_STREAM, attempt);
        const double spread = sqrt(-log(r.u[2])), turn = 2 * GS_PI * r.u[3];
        passed = true;
        for (int j = 0; j < 2; j++) {
            offset[j] = (r.u[j] - 0.5) * in->size[j];
            angle[j] = in->divergence[j] * spread * (j ? sin(turn) : cos(turn)) -
                       (in->focus[j] != 0 ? offset[j] / in->focus[j] : 0);
            passed &= in->aperture_distance == 0 ||
                      fabs(offset[j] + in->aperture_distance * angle[j]) <= in->aperture[j] / 2;
        }
    }
    n.ray = gs_injector_ray(in, offset, angle);
    gs_beam_find_span(beam, &n.ray, n.span);
    return n;
}

/* Those that still fly are packed into the first lanes, so that the last few cost little. */
static void fly(const gs_beam *beam, uint64_t seed, const uint64_t *keys, neutral *all, int count,
                gs_row *work) {
    GS_ROWS(x, 3);
    GS_ROWS(rho, 1);
    GS_ROWS(profiles, GS_PROFILES);
    int flying[GS_LANES] = {0};
    double chance[GS_LANES] = {0};
    for (int round = 0, left = count; left > 0; round++) {
        left = 0;
        for (int i = 0; i < count; i++) {
            neutral *n = &all[i];
            if (!isnan(n->rho) || n->span[0] >= n->span[1])
                continue;
            const gs_random r = gs_random_draw(seed, keys[i], GS_FLIGHT_STREAM, round);
            n->span[0] = fmin(n->span[0] - log(r.u[0]) / beam->majorant, n->span[1]);
            chance[left] = r.u[1] * beam->majorant;
            flying[left] = i;
            left += n->span[0] < n->span[1];
        }
        for (int k = 0; k < gs_tile_width(left); k++) {
            const neutral *n = &all[flying[k < left ? k : 0]];
            for (int j = 0; j < 3; j++)
                x[j][k] = n->ray.origin[j] + n->span[0] * n->ray.direction[j];
        }
        gs_background_at_points(beam->plasma, x, rho[0], profiles, work, gs_tile_width(left));
        for (int k = 0; k < left; k++) {
            neutral *n = &all[flying[k]];
            if (chance[k] <
                gs_attenuation(beam->plasma, profiles, k, gs_specific_energy(beam, n->energy)))
                n->rho = rho[0][k];
        }
    }
}

static void draw(const gs_source *source, gs_tile *tile, const uint64_t *keys, gs_row *values,
                 unsigned char *causes) {
    const gs_beam *beam = &source->config->beam;
    const gs_model *model = source->start.model;
    neutral all[GS_LANES];
    gs_row *work = gs_rows_allocate(1 + gs_background_work_rows(beam->plasma));
    for (int i = 0; i < tile->width; i++)
        all[i] = launch(beam, source->start.seed, keys[i]);
    if (work)
        fly(beam, source->start.seed, keys, all, tile->width, work);
    else
        ((beam_source *)source)->out_of_memory = true;
    free(work);
    for (int i = 0; i < tile->width; i++) {
        const neutral *n = &all[i];
        const double p = model->mass * gs_momentum_at(model, n->energy), *d = n->ray.direction;
        double x[3];
        gs_ray_point(&n->ray, n->span[0], x);
        causes[i] = isnan(n->rho) ? GS_NOT_IONISED : GS_NO_CAUSE;
        for (int j = 0; j < 3; j++) {
            values[POSITION + j][i] = causes[i] ? NAN : x[j];
            values[MOMENTUM + j][i] = p * d[j];
            values[END + j][i] = x[j];
        }
        values[ROW_OF(GS_COL_BIRTH_RHO)][i] = n->rho;
        values[ROW_OF(GS_COL_BIRTH_MOMENTUM)][i] = p * (x[0] * d[1] - x[1] * d[0]);
        values[ROW_OF(GS_COL_BEAM_ENERGY)][i] = n->energy;
        values[ROW_OF(GS_COL_INJECTOR)][i] = n->injector;
    }
}

/* But for a constant, from what the columns hold of a birth. */
static double p_phi_at_birth(const gs_ensemble *e, size_t p) {
    const gs_geometry *geometry = e->model->field->geometry;
    const double psi_n =
        gs_radius_at(geometry, GS_PSI_N, gs_ensemble_value(e, GS_COL_BIRTH_RHO, p));
    return gs_ensemble_value(e, GS_COL_BIRTH_MOMENTUM, p) +
           e->model->charge * (geometry->psi[1] - geometry->psi[0]) * psi_n;
}

/* A neutral that shines through keeps the place where its flight ended. */
static void keep(const gs_source *source, gs_ensemble *e, size_t first, int count,
                 const gs_row *values) {
    const double each = source->config->beam.power / (double)source->count;
    double *lacking = e->model->field->geometry->axisymmetric
                          ? gs_ensemble_column(e, GS_COL_LARMOR_MOMENTUM, 0)
                          : NULL;
    for (size_t i = 0, p = first; i < (size_t)count; i++, p++) {
        const double gyrocenters = lacking ? p_phi_at_birth(e, p) : 0;
        for (gs_column_id id = GS_COL_BIRTH_RHO; id <= GS_COL_INJECTOR; id++)
            gs_ensemble_column(e, id, 0)[p] = values[ROW_OF(id)][i];
        if (lacking && !e->cause[p])
            lacking[p] = p_phi_at_birth(e, p) - gyrocenters;
        e->weight[p] = each / values[ROW_OF(GS_COL_BEAM_ENERGY)][i];
        for (int j = 0; e->cause[p] == GS_NOT_IONISED && j < 3; j++)
            gs_ensemble_column(e, GS_COL_STATE, j)[p] = values[END + j][i];
    }
}

static gs_status review(gs_source *source, const gs_ensemble *e, gs_error *error) {
    GS_TRY(GS_ALLOCATED(!((beam_source *)source)->out_of_memory, error));
    uint64_t neutrals = 0;
    for (size_t p = 0; p < e->count; p++)
        neutrals += e->cause[p] == GS_NOT_IONISED;
    gs_combine(&neutrals, 1, GS_UINT64, GS_SUM);
    const double share = (double)neutrals / (double)e->layout.total;
    double box[4];
    gs_wall_extent(source->config->beam.envelope, box);
    gs_error_set(error, -1,
                 "%" PRIu64 " of its %" PRIu64
                 " neutrals are not ionised, so it misses the plasma, or that "
                 "is too thin. The plasma lies from R = %.4g to %.4g m and z = %.4g to %.4g m",
                 neutrals, e->layout.total, box[0], box[1], box[2], box[3]);
    gs_config_blame(source->config, "beam", NULL, error);
    if (share > MUCH_SHINE_THROUGH && share < 1)
        gs_text_add(&source->warnings, "%s\n", error->message);
    return share < 1 ? GS_OK : GS_BAD_INPUT;
}

static bool serves(const gs_config *config) {
    return config->beam.count > 0;
}

static gs_status plan(gs_source *source, gs_error *error) {
    static const char *const names[] = {"x", "y", "z", "px", "py", "pz"};
    const gs_config *config = source->config;
    if (config->start_arrays && config->start_arrays->name)
        return gs_bad_input(error,
                            "the beam gives the weights, so it conflicts with an array of them");
    return gs_start_plan(&source->start, config->stepped, GS_FROM_BEAM, names, GS_COUNT(names),
                         config->seed, error);
}

const gs_source_type gs_beam_source = {sizeof(beam_source), serves,       plan,
                                       .draw = draw,        .keep = keep, .review = review};
