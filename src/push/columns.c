#include "push/columns.h"

#include <math.h>
#include <stdio.h>

#include "physics/motion/field.h"

const gs_column gs_columns[GS_COLUMNS] = {
    /* The model's own variables. An invalid start keeps its coordinates here instead. */
    [GS_COL_STATE] = {"state", .components = GS_EACH_STATE, .old_group = "state"},

    /* What the invariants should be: their values at the start, plus what collisions have changed.
     * Only the integrator's error is then left in the drift. */
    [GS_COL_REFERENCE] = {"referenceInvariants", .components = GS_EACH_INVARIANT,
                          .old_group = "initial"},
    /* Their largest absolute errors at any check, and the energy's before any projection. */
    [GS_COL_PEAK] = {"largestError", 0, GS_STEPPED, GS_EACH_INVARIANT, .old_group = "peak"},
    [GS_COL_UNPROJECTED] = {"largestUnprojectedError", GS_PROJECTED, GS_STEPPED,
                            .old_group = "peak"},

    /* The largest values that the orbit monitor has measured, which push/monitor.h explains. The
     * energy scale is 0 until the first measurement. */
    [GS_COL_GYRATION] = {"largestGyration", GS_ORBITS, GS_STEPPED, .old_group = "watched"},
    [GS_COL_SCALE] = {"energyScale", 0, GS_STEPPED, .old_group = "watched"},
    [GS_COL_DRIFT_ENERGY] = {"largestDriftEnergy", GS_GYROCENTERS | GS_ELECTRIC,
                             .old_group = "watched"},
    [GS_COL_UNRESOLVED] = {"largestUnresolvedEnergy", GS_TIME_DEPENDENT, .old_group = "watched"},
    /* The energy's error at a check, over gamma m c^2 at that time. */
    [GS_COL_GAMMA_ERROR] = {"largestGammaError",
                            GS_ORBITS | GS_ELECTRIC | GS_RELATIVISTIC | GS_CARTESIAN, GS_STEPPED,
                            .old_group = "watched"},
    /* The error of a field line's step, over its length. */
    [GS_COL_LINE_ERROR] = {"largestLineError", GS_FIELDLINES, .old_group = "watched"},

    /* The toroidal angle, unwrapped: now, and at the start. */
    [GS_COL_ANGLE] = {"toroidalAngle", GS_COUNTS_TURNS, GS_STEPPED, .old_group = "watched"},
    [GS_COL_FIRST_ANGLE] = {"firstToroidalAngle", GS_COUNTS_TURNS, .old_group = "watched"},

    /* How often u has changed its sign, and its latest value that was not 0. */
    [GS_COL_BOUNCES] = {"bounces", GS_COUNTS_BOUNCES, GS_STEPPED | GS_SHOWN, .type = GS_INT64},
    [GS_COL_HEADING] = {"heading", GS_COUNTS_BOUNCES, .flags = GS_STEPPED},

    /* The collision tallies. */
    [GS_COL_TO_ELECTRONS] = {"energyToElectrons", GS_COLLIDES, GS_SHOWN, .unit = GS_JOULES,
                             .old_group = "books"},
    [GS_COL_TO_IONS] = {"energyToIons", GS_COLLIDES, GS_SHOWN, .unit = GS_JOULES,
                        .old_group = "books"},
    /* A hash of the start, which enters the collisions' random numbers. */
    [GS_COL_SALT] = {"randomSalt", GS_COLLIDES, .old_group = "books"},
    /* The energy that a step projects to and takes gamma from, and the invariants at the start.
     * Without collisions, both are the reference invariants themselves. */
    [GS_COL_REFERENCE_ENERGY] = {"referenceEnergy", GS_COLLIDES, .old_group = "books"},
    [GS_COL_FIRST_INVARIANTS] = {"firstInvariants", GS_COLLIDES, 0, GS_EACH_INVARIANT,
                                 .old_group = "books"},

    /* Where, when and with what kinetic energy it met the wall, and which element of that. */
    [GS_COL_HIT] = {"hit", GS_WALLED, GS_AT_REST | GS_SHOWN, GS_XYZ, GS_METRES, .blank = NAN,
                    .old_group = "hit"},
    [GS_COL_HIT_TIME] = {"hitTime", GS_WALLED, GS_AT_REST | GS_SHOWN, .unit = GS_SECONDS,
                         .blank = NAN, .old_group = "hit"},
    [GS_COL_HIT_ENERGY] = {"hitEnergy", GS_WALLED, GS_AT_REST | GS_SHOWN, .unit = GS_JOULES,
                           .blank = NAN, .old_group = "hit"},
    [GS_COL_HIT_ELEMENT] = {"hitElement", GS_WALLED, GS_AT_REST | GS_SHOWN, .type = GS_INT64,
                            .blank = -1, .old_group = "hit"},

    /* The kinetic energy at the start. It stays NaN after a checkpoint that lacks it. */
    [GS_COL_FIRST_KINETIC] = {"firstKineticEnergy", GS_ELECTRIC, GS_AT_REST, .blank = NAN,
                              .old_group = "kinetic"},

    /* With own steps, as in push/clock.h: where the present stretch began, and for how long the
     * orbit had been followed by then. In this stretch a step takes the orbit on by pace times dt,
     * and the clock by stride times dt. Its collisions add up their rates. */
    [GS_COL_RENEWAL_STEP] = {"renewalStep", .needs = GS_OWN_STEPS},
    [GS_COL_RENEWAL_TIME] = {"renewalTime", .needs = GS_OWN_STEPS},
    [GS_COL_FOLLOWED] = {"orbitTime", .needs = GS_OWN_STEPS},
    [GS_COL_PACE] = {"pace", .needs = GS_OWN_STEPS},
    [GS_COL_STRIDE] = {"stride", .needs = GS_OWN_STEPS},
    [GS_COL_RATE_SUM] = {"collisionRateSum", .needs = GS_OWN_STEPS | GS_COLLIDES},

    /* Where it was born, and its m R v_phi then. In a beam they are the neutral's, as it is
     * ionised, and so is the kinetic energy. The injector is a row of the beam's table, counted
     * from 0. */
    [GS_COL_BIRTH_RHO] = {"birthRho", GS_KEEPS_BIRTHS, GS_AT_REST | GS_SHOWN, .blank = NAN},
    [GS_COL_BIRTH_MOMENTUM] = {"birthAngularMomentum", GS_KEEPS_BIRTHS, GS_AT_REST | GS_SHOWN,
                               .unit = GS_ACTION, .blank = NAN},
    [GS_COL_BEAM_ENERGY] = {"beamEnergy", GS_BEAM, GS_AT_REST | GS_SHOWN, .unit = GS_JOULES},
    [GS_COL_INJECTOR] = {"injector", GS_BEAM, GS_AT_REST | GS_SHOWN, .type = GS_INT64},
    /* In a tokamak, the part of that ion's p_phi which its gyrocenter lacks, since the gyrocenter's
     * is right only to first order in the Larmor radius. */
    [GS_COL_LARMOR_MOMENTUM] = {"larmorMomentum", GS_BEAM | GS_GYROCENTERS, .flags = GS_AT_REST},

    /* Between the path and the wall's normal. */
    [GS_COL_HIT_ANGLE] = {"hitAngle", GS_WALLED, GS_AT_REST | GS_SHOWN, .blank = NAN},
    /* It is drawn when the Larmor circle first comes near the wall. */
    [GS_COL_GYROPHASE] = {"gyrophase", GS_LARMOR, .blank = NAN},
    /* When, and with what kinetic energy, it left the flux coordinates, unless it has come back. */
    [GS_COL_EXIT_TIME] = {"exitTime", GS_STAGED, GS_AT_REST | GS_SHOWN, .unit = GS_SECONDS,
                          .blank = NAN},
    [GS_COL_EXIT_ENERGY] = {"exitEnergy", GS_STAGED, GS_AT_REST | GS_SHOWN, .unit = GS_JOULES,
                            .blank = NAN},
};

unsigned gs_model_traits(const gs_model *model) {
    if (!model->field)
        return GS_SYSTEM;
    return GS_ORBITS << (model->motion - GS_ORBIT) |
           (gs_has_particles(model) && model->field->electric ? GS_ELECTRIC : 0) |
           (model->c > 0 ? GS_RELATIVISTIC : 0) | (model->time_dependent ? GS_TIME_DEPENDENT : 0) |
           (model->flux ? GS_BOOZER : 0) | (model->toroidal_momentum ? GS_AXISYMMETRIC : 0) |
           (model->larmor ? GS_LARMOR : 0) | (model->stages[0] ? GS_STAGED : 0) |
           (model->wall ? GS_WALLED : 0) | (model->wave ? GS_WAVE : 0) |
           (gs_counts_work(model) ? GS_COUNTS_WORK : 0) |
           (model->cylindrical || model->flux || model->boozer ? 0 : GS_CARTESIAN);
}

int gs_count_components(gs_components components, const gs_model *model) {
    const int counts[] = {[GS_ONE_NUMBER] = 1,
                          [GS_XYZ] = 3,
                          [GS_FLUX_COORDINATES] = GS_FLUX_ROWS,
                          [GS_EACH_COORDINATE] = gs_coordinate_count(model),
                          [GS_FURTHER_INVARIANTS] = model->ninvariants - 1,
                          [GS_EACH_INVARIANT] = model->ninvariants,
                          [GS_EACH_STATE] = model->nvariables};
    return counts[components];
}

gs_record_name gs_component_name(const char *name, gs_components components, const gs_model *model,
                                 int index) {
    gs_record_name path;
    if (components == GS_ONE_NUMBER)
        snprintf(path.text, sizeof path.text, "%s", name);
    else if (components >= GS_EACH_INVARIANT)
        snprintf(path.text, sizeof path.text, "%s/%d", name, index);
    else
        snprintf(path.text, sizeof path.text, "%s/%s", name,
                 components == GS_XYZ                ? (const char *[]){"x", "y", "z"}[index]
                 : components == GS_FLUX_COORDINATES ? gs_flux_names[index]
                 : components == GS_EACH_COORDINATE  ? model->names[index]
                                                     : model->invariant_names[index + 1]);
    return path;
}
