/* The quantities, which of them may be given together, and their draws. */
#include "input/quantities.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/random.h"
#include "input/quantities.h"
#include "physics/motion/field.h"

const gs_quantity gs_quantities[] = {
    [GS_GIVEN_X] = {"x", "Cartesian position, m", GS_DISTANCE},
    [GS_GIVEN_Y] = {"y", "Cartesian position, m", GS_DISTANCE},
    [GS_GIVEN_Z] = {"z", "height, m", GS_DISTANCE},
    [GS_GIVEN_R] = {"R", "distance from the z axis, m; with phi and z", GS_DISTANCE},
    [GS_GIVEN_PHI] = {"phi", "angle round the z axis, counter-clockwise from x, rad", GS_ANGLE},
    [GS_GIVEN_RHO] = {"rho",
                      "fill a plasma's volume evenly out to this root of the normalised flux",
                      GS_PURE_NUMBER},
    [GS_GIVEN_VX] = {"vx", "an orbit's velocity, m/s", GS_SPEED},
    [GS_GIVEN_VY] = {"vy", "an orbit's velocity, m/s", GS_SPEED},
    [GS_GIVEN_VZ] = {"vz", "an orbit's velocity, m/s", GS_SPEED},
    [GS_GIVEN_U] = {"u", "a gyrocenter's parallel velocity, m/s", GS_SPEED},
    [GS_GIVEN_MU] = {"mu", "a gyrocenter's magnetic moment, J/T", GS_MAGNETIC_MOMENT},
    [GS_GIVEN_TEMPERATURE] = {"temperature",
                              "a Maxwellian, or Maxwell-Juttner, of this kT, J (as in 10 keV)",
                              GS_ENERGY},
    [GS_GIVEN_ENERGY] = {"energy", "kinetic energy, J (as in 3.5 MeV), with a random gyrophase",
                         GS_ENERGY},
    [GS_GIVEN_PITCH] = {"pitch", "v_parallel/v, with energy; isotropic by default", GS_PURE_NUMBER},
    [GS_GIVEN_VR] = {"vR", "an orbit's velocity away from the z axis, m/s; with vphi and vz",
                     GS_SPEED},
    [GS_GIVEN_VPHI] = {"vphi", "an orbit's velocity round the z axis, m/s", GS_SPEED},
    [GS_GIVEN_PITCH_ANGLE] = {"pitch_angle",
                              "angle from B to v, rad (as in 30 deg); in place of pitch", GS_ANGLE},
    [GS_GIVEN_S] = {"s", "a stellarator's normalised toroidal flux; alone, fill that surface",
                    GS_PURE_NUMBER},
    [GS_GIVEN_THETA] = {"theta", "poloidal Boozer angle, rad; with s", GS_ANGLE},
    [GS_GIVEN_ZETA] = {"zeta", "toroidal Boozer angle, rad; with s", GS_ANGLE},
    [GS_GIVEN_PX] = {"px", "an orbit's momentum, kg m/s (as in 10 MeV/c)", GS_MOMENTUM},
    [GS_GIVEN_PY] = {"py", "an orbit's momentum, kg m/s", GS_MOMENTUM},
    [GS_GIVEN_PZ] = {"pz", "an orbit's momentum, kg m/s", GS_MOMENTUM},
    [GS_GIVEN_PPAR] = {"ppar", "a gyrocenter's parallel momentum, kg m/s; in place of u",
                       GS_MOMENTUM},
    [GS_QUANTITIES] = {0},
};

#define BIT(name) (1U << GS_GIVEN_##name)

#define BY_FLUX (BIT(S) | BIT(THETA) | BIT(ZETA))
#define MOMENTUM (BIT(PX) | BIT(PY) | BIT(PZ))

/* The ways to give a position, and a velocity. What is given must fit one of each. */
static const unsigned POSITIONS[] = {BIT(X) | BIT(Y) | BIT(Z), BIT(R) | BIT(PHI) | BIT(Z), BIT(RHO),
                                     BY_FLUX};
static const unsigned VELOCITIES[] = {BIT(VX) | BIT(VY) | BIT(VZ),
                                      BIT(VR) | BIT(VPHI) | BIT(VZ),
                                      BIT(U) | BIT(MU),
                                      BIT(TEMPERATURE),
                                      BIT(ENERGY) | BIT(PITCH),
                                      BIT(ENERGY) | BIT(PITCH_ANGLE),
                                      MOMENTUM,
                                      BIT(PPAR) | BIT(MU)};

static bool conflict_among(const unsigned *ways, int nways, int a, int b) {
    const unsigned both = 1U << a | 1U << b;
    unsigned any = 0;
    for (int w = 0; w < nways; w++) {
        if ((ways[w] & both) == both)
            return false;
        any |= ways[w];
    }
    return (any & both) == both;
}

bool gs_quantities_conflict(int a, int b) {
    return conflict_among(POSITIONS, GS_COUNT(POSITIONS), a, b) ||
           conflict_among(VELOCITIES, GS_COUNT(VELOCITIES), a, b);
}

const char *gs_conflict_advice(int a, int b) {
    const unsigned both = 1U << a | 1U << b;
    return both & BIT(RHO) && both & BY_FLUX ? ". rho fills a volume; a surface is s = rho^2" : "";
}

const char *gs_quantity_advice(const char *name) {
    static const struct {
        const char *names, *text;
    } habits[] = {
        {" gamma total_energy ", "give the kinetic energy, which is (gamma - 1) m c^2, as energy"},
        {" beta ", "give a velocity, as in vx = 0.9 c, or the kinetic energy"},
        {" ux uy uz ", "give a velocity as vx, vy and vz, or gamma m v as px, py and pz"},
        {" p momentum pR pphi pperp ", "a momentum is given as px, py and pz, or as ppar with mu"},
    };
    for (int k = 0; k < GS_COUNT(habits); k++)
        if (gs_word_is_listed_in_any_case(name, habits[k].names))
            return habits[k].text;
    return NULL;
}

bool gs_quantity_is_position(int quantity) {
    unsigned positions = 0;
    for (int way = 0; way < GS_COUNT(POSITIONS); way++)
        positions |= POSITIONS[way];
    return 1U << quantity & positions;
}

bool gs_quantity_is_of_field(const gs_model *model, int quantity) {
    return !(1U << quantity & BY_FLUX) || model->flux;
}

static bool is_of_other_motion(const gs_model *model, int quantity) {
    const unsigned of_orbits = VELOCITIES[0] | VELOCITIES[1] | MOMENTUM;
    const unsigned of_gyrocenters = BIT(U) | BIT(PPAR) | BIT(MU);
    return gs_has_particles(model) &&
           1U << quantity & (model->motion == GS_ORBIT ? of_gyrocenters : of_orbits);
}

/* Why a quantity does not apply to the starts, or NULL if it does. */
static const char *misfit(const gs_start *start, int quantity) {
    const gs_model *model = start->model;
    const bool momentum = gs_quantities[quantity].measure == GS_MOMENTUM;
    if (quantity == GS_GIVEN_RHO && !model->field->geometry)
        return "tokamaks and stellarators";
    if (!gs_quantity_is_of_field(model, quantity))
        return "stellarators, with model = vmec";
    if (start->origin != GS_FROM_DECK || !is_of_other_motion(model, quantity))
        return NULL;
    if (model->motion == GS_GYROCENTER)
        return momentum ? "orbits; a gyrocenter takes ppar and mu"
                        : "orbits; a gyrocenter takes u and mu";
    return momentum ? "gyrocenters; an orbit takes px, py and pz"
                    : "gyrocenters; an orbit takes vx, vy and vz";
}

static int count_quantities(const gs_model *model) {
    return model->field ? GS_QUANTITIES : model->nvariables;
}

static const char *quantity_name(const gs_model *model, int quantity) {
    return model->field ? gs_quantities[quantity].name : model->names[quantity];
}

static gs_status find_quantity(const gs_start *start, const char *name, int item, int *quantity,
                               gs_error *error) {
    const gs_model *model = start->model;
    const char *choices[GS_MAX_QUANTITIES];
    int nchoices = 0;
    for (int q = 0; q < count_quantities(model); q++) {
        const char *known = quantity_name(model, q);
        const char *reason = model->field ? misfit(start, q) : NULL;
        if ((model->field ? strcasecmp : strcmp)(name, known) == 0) {
            *quantity = q;
            return reason ? gs_bad_item(error, item, "%s applies only to %s", known, reason)
                          : GS_OK;
        }
        if (!reason)
            choices[nchoices++] = known;
    }
    gs_error_set(error, item, "unknown name '%.60s'", name);
    gs_error_suggest(error, name, choices, nchoices);
    return GS_BAD_INPUT;
}

static gs_status check_companions(const gs_start *start, gs_error *error) {
    static const struct {
        int quantity, needs;
    } pairs[] = {{GS_GIVEN_PITCH, GS_GIVEN_ENERGY},
                 {GS_GIVEN_PITCH_ANGLE, GS_GIVEN_ENERGY},
                 {GS_GIVEN_PHI, GS_GIVEN_R},
                 {GS_GIVEN_THETA, GS_GIVEN_S},
                 {GS_GIVEN_ZETA, GS_GIVEN_S}};
    for (int i = 0; i < GS_COUNT(pairs); i++) {
        const int given = start->given[pairs[i].quantity];
        if (given >= 0 && start->given[pairs[i].needs] < 0)
            return gs_bad_item(error, given, "%s needs an %s", gs_start_name(start, given),
                               gs_quantities[pairs[i].needs].name);
    }
    bool placed = false;
    for (int g = 0; g < start->ngiven; g++)
        placed |= gs_quantity_is_position(start->quantity[g]);
    if (start->model->flux && !placed)
        return gs_bad_input(
            error, "the starts have no position; give a surface s, a volume rho, or a point");
    return GS_OK;
}

gs_status gs_start_plan(gs_start *start, const gs_model *model, gs_start_origin origin,
                        const char *const *names, int count, uint64_t seed, gs_error *error) {
    *start = (gs_start){.model = model, .seed = seed, .origin = origin};
    for (int q = 0; q < GS_MAX_QUANTITIES; q++)
        start->given[q] = -1;
    for (int g = 0; g < count; g++) {
        int q;
        GS_TRY(find_quantity(start, names[g], g, &q, error));
        if (start->given[q] >= 0)
            return gs_bad_item(error, g, "%s is given twice", quantity_name(model, q));
        for (int earlier = 0; model->field && earlier < g; earlier++)
            if (gs_quantities_conflict(q, start->quantity[earlier]))
                return gs_bad_item(error, g, "%s conflicts with %s: give one or the other%s",
                                   quantity_name(model, q), gs_start_name(start, earlier),
                                   gs_conflict_advice(q, start->quantity[earlier]));
        start->other_motion |= is_of_other_motion(model, q);
        start->given[q] = g;
        start->quantity[start->ngiven++] = q;
    }
    return model->field ? check_companions(start, error) : GS_OK;
}

const char *gs_start_name(const gs_start *start, int given) {
    return quantity_name(start->model, start->quantity[given]);
}

double gs_start_draw(const gs_start *start, int given, const gs_distribution *distribution,
                     uint64_t id, uint64_t count) {
    const double a = distribution->a, b = distribution->b;
    if (distribution->kind == GS_FIXED)
        return a;
    if (distribution->kind == GS_LINSPACE) {
        if (id == 0)
            return a;
        return id == count - 1 ? b : a + (b - a) * ((double)id / (double)(count - 1));
    }
    const gs_random random = gs_random_draw(start->seed, id, start->quantity[given], 0);
    if (distribution->kind == GS_UNIFORM)
        return a + (b - a) * random.u[0];
    return a + b * gs_random_normal(random.u);
}
