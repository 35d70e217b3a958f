#include "input/deck/keys.h"

#include <strings.h>

#include "core/constants.h"
#include "core/text.h"
#include "input/quantities.h"
#include "physics/fields/table.h"

const char *const gs_section_names[GS_NSECTIONS] = {
    "constants", "definitions", "field",  "perturbation", "outside",    "wall",
    "wave",      "plasma",      "beam",   "system",       "invariants", "particles",
    "run",       "stop",        "output", "histograms",
};

gs_status gs_section_find(const char *name, gs_section *section, gs_error *error) {
    for (*section = 0; *section < GS_NSECTIONS; (*section)++)
        if (strcasecmp(name, gs_section_names[*section]) == 0)
            return GS_OK;
    gs_error_set(error, -1, "there is no section [%.60s]", name);
    gs_error_suggest(error, name, gs_section_names, GS_NSECTIONS);
    return GS_BAD_INPUT;
}

static const char *const means[] = {"drop", "keep", NULL};

/* In the order of gs_boundary. */
static const char *const boundaries[] = {"wall", "edge", "none", NULL};

/* In the order of gs_follow, from GS_FOLLOW_RUNNING. */
static const char *const followed[] = {"running", "lost", "both", NULL};

/* CODATA 2022 */
static const char *const species[] = {"electron", "positron", "proton", "deuteron",
                                      "triton",   "helium3",  "alpha",  NULL};
const gs_mass_and_charge gs_species_values[] = {
    {GS_ELECTRON_MASS, -GS_ELEMENTARY}, {GS_ELECTRON_MASS, GS_ELEMENTARY},
    {GS_PROTON_MASS, GS_ELEMENTARY},    {GS_DEUTERON_MASS, GS_ELEMENTARY},
    {GS_TRITON_MASS, GS_ELEMENTARY},    {GS_HELION_MASS, 2 * GS_ELEMENTARY},
    {GS_ALPHA_MASS, 2 * GS_ELEMENTARY},
};

const gs_key gs_keys[GS_NKEYS] = {
    [GS_KEY_MODEL] = {GS_IN_FIELD, "model", GS_AS_NAME, .identity = true,
                      .help = "one of the fields; it brings keys of its own"},
    [GS_KEY_VARIABLES] = {GS_IN_SYSTEM, "variables", GS_AS_NAME, .identity = true,
                          .help = "their names, with blanks or commas between"},
    [GS_KEY_H] = {GS_IN_SYSTEM, "H", GS_AS_FORMULA, .identity = true, .help = "the Hamiltonian"},

    [GS_KEY_MOTION] = {GS_IN_PARTICLES, "motion", GS_AS_CHOICE, .choices = gs_motion_names,
                       .needs_field = true, .identity = true, .help = "the field sets the default"},
    [GS_KEY_SPECIES] = {GS_IN_PARTICLES, "species", GS_AS_CHOICE, .choices = species,
                        .needs_field = true, .help = "sets mass and charge, in SI units"},
    [GS_KEY_MASS] = {GS_IN_PARTICLES, "mass", GS_AS_NUMBER, "1", .measure = GS_MASS,
                     .sign = GS_POSITIVE, .needs_field = true, .identity = true,
                     .help = "in place of species, kg (as in 2.014 amu)"},
    [GS_KEY_CHARGE] = {GS_IN_PARTICLES, "charge", GS_AS_NUMBER, "1", .measure = GS_CHARGE,
                       .needs_field = true, .identity = true,
                       .help = "in place of species, C (as in 2 e)"},
    [GS_KEY_RELATIVISTIC] = {GS_IN_PARTICLES, "relativistic", GS_AS_FLAG, "false",
                             .needs_field = true, .identity = true,
                             .help = "true for the relativistic equations"},
    [GS_KEY_SPEED_OF_LIGHT] = {GS_IN_PARTICLES, "speed_of_light", GS_AS_NUMBER, .measure = GS_SPEED,
                               .sign = GS_POSITIVE, .needs_field = true, .identity = true,
                               .help = "with relativistic, where the units are not SI"},
    [GS_KEY_FILE] = {GS_IN_PARTICLES, "file", GS_AS_PATH, .identity = true,
                     .help = "a CSV file or a snapshot, in place of count and the coordinates"},
    [GS_KEY_IGNORE] = {GS_IN_PARTICLES, "ignore", GS_AS_NAME, .yields = true, .identity = true,
                       .help = "columns of the CSV file to leave out"},
    [GS_KEY_FOLLOW] = {GS_IN_PARTICLES, "follow", GS_AS_CHOICE, .choices = followed, .yields = true,
                       .identity = true,
                       .help = "which of a snapshot's particles go on; by default the running"},
    [GS_KEY_COUNT] = {GS_IN_PARTICLES, "count", GS_AS_WHOLE, "1", .sign = GS_POSITIVE,
                      .identity = true, .help = "the number of particles"},
    [GS_KEY_SEED] = {GS_IN_PARTICLES, "seed", GS_AS_SEED, "0", .identity = true,
                     .help = "of the random starts and the collisions"},
    [GS_KEY_PROFILE] = {GS_IN_PARTICLES, "profile", GS_AS_FORMULA, .needs_field = true,
                        .identity = true,
                        .help = "the density of starts inside rho: a formula in rho, or fusion"},
    [GS_KEY_TOTAL_WEIGHT] =
        {GS_IN_PARTICLES, "total_weight", GS_AS_NUMBER, .sign = GS_POSITIVE, .yields = true,
         .identity = true,
         .help = "scales the weights to this sum; with fusion, the births a second"},
    [GS_KEY_BIAS] = {GS_IN_PARTICLES, "bias", GS_AS_FORMULA, .yields = true, .identity = true,
                     .help =
                         "a formula: starts are so many times as frequent there, and weigh less"},

    [GS_KEY_METHOD] = {GS_IN_RUN, "method", GS_AS_NAME, .identity = true,
                       .help = "one of the methods; the model sets the default"},
    [GS_KEY_STEPS_PER_GYRATION] = {GS_IN_RUN, "steps_per_gyration", GS_AS_NUMBER,
                                   .measure = GS_PURE_NUMBER, .sign = GS_POSITIVE,
                                   .needs_field = true,
                                   .help = "sets dt from the fastest gyration at the start"},
    [GS_KEY_STEPS_PER_TRANSIT] = {GS_IN_RUN, "steps_per_transit", GS_AS_NUMBER,
                                  .measure = GS_PURE_NUMBER, .sign = GS_POSITIVE,
                                  .needs_field = true,
                                  .help = "sets dt: the fastest start's steps in a field period"},
    [GS_KEY_DT] = {GS_IN_RUN, "dt", GS_AS_NUMBER, .measure = GS_TIME, .sign = GS_NOT_ZERO,
                   .identity = true, .help = "the time step; a negative one runs backwards"},
    [GS_KEY_T_END] = {GS_IN_RUN, "t_end", GS_AS_NUMBER, .measure = GS_TIME,
                      .help = "sets steps to the first whole number that reaches this time"},
    [GS_KEY_STEPS] = {GS_IN_RUN, "steps", GS_AS_WHOLE, .help = "the number of steps"},
    [GS_KEY_WALL_TIME] = {GS_IN_RUN, "wall_time", GS_AS_DURATION, "none",
                          .help = "stop with a checkpoint within this: 90 s, 12 h, 11:50:00"},
    [GS_KEY_CHECKPOINT_EVERY] = {GS_IN_RUN, "checkpoint_every", GS_AS_DURATION, "30 min",
                                 .help = "clock time between checkpoints"},
    [GS_KEY_OWN_STEPS] = {GS_IN_RUN, "own_steps", GS_AS_FLAG, "false", .needs_field = true,
                          .identity = true,
                          .help = "true gives each gyrocenter a step that follows its speed"},
    [GS_KEY_ACCELERATE] = {GS_IN_RUN, "accelerate", GS_AS_NUMBER, .measure = GS_PURE_NUMBER,
                           .needs_field = true, .identity = true,
                           .help =
                               "true, or the share of a collision time that a transit stands for"},
    [GS_KEY_COLLISIONS] = {GS_IN_RUN, "collisions", GS_AS_FLAG, "false", .needs_field = true,
                           .identity = true,
                           .help = "true for Coulomb collisions with the [plasma]"},
    [GS_KEY_COLLIDE_EVERY] = {GS_IN_RUN, "collide_every", GS_AS_WHOLE, .sign = GS_POSITIVE,
                              .needs_field = true, .identity = true,
                              .help = "steps between collisions; the rates set the default"},
    [GS_KEY_COULOMB_LOG] = {GS_IN_RUN, "coulomb_log", GS_AS_NUMBER, .measure = GS_PURE_NUMBER,
                            .sign = GS_POSITIVE, .needs_field = true, .identity = true,
                            .help = "a fixed ln Lambda, in place of the formula"},

    [GS_KEY_WHEN] = {GS_IN_STOP, "when", GS_AS_FORMULA, .identity = true,
                     .help = "a condition in the coordinates and t: x^2 + y^2 > 4 or z < 0"},
    [GS_KEY_BOUNDARY] =
        {GS_IN_STOP, "boundary", GS_AS_CHOICE, "wall", .choices = boundaries, .needs_field = true,
         .identity = true,
         .help = "where a particle stops in a tokamak; a stellarator has only its edge"},
    [GS_KEY_THERMAL] = {GS_IN_STOP, "thermal", GS_AS_NUMBER, "2", .needs_field = true,
                        .identity = true,
                        .help =
                            "with collisions, thermalised below this multiple of Ti; 0 for never"},

    [GS_KEY_SNAPSHOT_EVERY] = {GS_IN_OUTPUT, "snapshot_every", GS_AS_WHOLE, "0",
                               .help = "steps between snapshots; 0 for the first and last alone"},
    [GS_KEY_HISTORY_EVERY] = {GS_IN_OUTPUT, "history_every", GS_AS_WHOLE, .sign = GS_POSITIVE,
                              .help = "steps between samples; by default about 1000 samples"},
    [GS_KEY_TRACK] = {GS_IN_OUTPUT, "track", GS_AS_WHOLE, "8",
                      .help = "how many particles the history and the sections follow"},
    [GS_KEY_DRIFT_EVERY] = {GS_IN_OUTPUT, "drift_every", GS_AS_WHOLE, "1", .sign = GS_POSITIVE,
                            .identity = true,
                            .help = "steps between checks of the energy; 29 for epig"},
    [GS_KEY_COLLECTIVE] = {GS_IN_OUTPUT, "collective", GS_AS_FLAG, "true",
                           .help = "false is the way round a faulty MPI-IO"},
    [GS_KEY_SECTION_PHI] = {GS_IN_OUTPUT, "section_phi", GS_AS_NUMBER, .measure = GS_ANGLE,
                            .needs_field = true, .identity = true,
                            .help = "record the crossings of this plane in each period, rad"},
    [GS_KEY_SECTION] = {GS_IN_OUTPUT, "section", GS_AS_FORMULA, .identity = true,
                        .help = "or those of this formula's zero: z, or R - 6.2"},
    [GS_KEY_SECTION_POINTS] = {GS_IN_OUTPUT, "section_points", GS_AS_WHOLE, "1000",
                               .sign = GS_POSITIVE, .identity = true,
                               .help = "the most crossings for each tracked particle"},
    [GS_KEY_HISTOGRAM_EVERY] =
        {GS_IN_OUTPUT, "histogram_every", GS_AS_WHOLE, .sign = GS_POSITIVE, .identity = true,
         .help = "steps between the histograms' samples; by default 1, then 11, then 127"},

    [GS_KEY_PERTURBATION] = {GS_IN_PERTURBATION, "model", GS_AS_NAME, .needs_field = true,
                             .identity = true,
                             .help = "coils, grid or formula, with its keys: added to a tokamak"},
    [GS_KEY_SCALE] = {GS_IN_PERTURBATION, "scale", GS_AS_NUMBER, "1", .measure = GS_PURE_NUMBER,
                      .needs_field = true, .identity = true, .help = "a factor on it"},
    [GS_KEY_MEAN] = {GS_IN_PERTURBATION, "mean", GS_AS_CHOICE, "drop", .choices = means,
                     .needs_field = true, .identity = true,
                     .help = "the toroidal mean of coils or a grid, which the tokamak holds"},

    [GS_KEY_OUTSIDE] = {GS_IN_OUTSIDE, "model", GS_AS_NAME, .needs_field = true, .identity = true,
                        .help = "coils or grid, with its keys: vmec's field beyond its edge"},
    [GS_KEY_PLASMA_CURRENT] = {GS_IN_OUTSIDE, "plasma_current", GS_AS_FLAG, "true",
                               .needs_field = true, .identity = true,
                               .help = "adds the field of the plasma's own current"},

    [GS_KEY_WALL] = {GS_IN_WALL, "file", GS_AS_CONTENT, .needs_field = true, .identity = true,
                     .help = "a CSV file of R,z, or STL files or FIELDLINES meshes, with commas"},
    [GS_KEY_WALL_SCALE] = {GS_IN_WALL, "scale", GS_AS_NUMBER, "1", .sign = GS_POSITIVE,
                           .needs_field = true, .identity = true,
                           .help = "the file's unit of length, as in 1 mm"},
    [GS_KEY_LARMOR] = {GS_IN_WALL, "larmor", GS_AS_FLAG, .needs_field = true, .identity = true,
                       .help = "true to lose a gyrocenter where its orbit would hit"},

    [GS_KEY_NE] = {GS_IN_PLASMA, "ne", GS_AS_FORMULA, .needs_field = true, .identity = true,
                   .help = "the electrons' density, m^-3: a formula in rho or the position"},
    [GS_KEY_TE] = {GS_IN_PLASMA, "Te", GS_AS_FORMULA, .needs_field = true, .identity = true,
                   .help = "their temperature, likewise, J (as in 10 keV*(1 - rho^2))"},
    [GS_KEY_TI] = {GS_IN_PLASMA, "Ti", GS_AS_FORMULA, .needs_field = true, .identity = true,
                   .help = "that of the ions; Te by default"},
    [GS_KEY_PLASMA_FILE] =
        {GS_IN_PLASMA, "file", GS_AS_CONTENT, .needs_field = true, .identity = true,
         .help = "a CSV file of a radius, ne, Te and perhaps more, in place of the formulas"},
    [GS_KEY_IONS] = {GS_IN_PLASMA, "ions", GS_AS_NAME, .needs_field = true, .identity = true,
                     .help = "with their shares: D 0.5, T 0.48, C 0.02"},
    [GS_KEY_ZEFF] = {GS_IN_PLASMA, "Zeff", GS_AS_FORMULA, .needs_field = true, .identity = true,
                     .help = "the effective charge, as a profile"},
    [GS_KEY_IMPURITY] = {GS_IN_PLASMA, "impurity", GS_AS_NAME, .needs_field = true,
                         .identity = true, .help = "the ion that makes up Zeff, as C or W_50"},
    [GS_KEY_POTENTIAL_PROFILE] = {GS_IN_PLASMA, "potential", GS_AS_FORMULA, .needs_field = true,
                                  .identity = true,
                                  .help =
                                      "in a torus, the electric potential: a formula in the flux"},
    [GS_KEY_ROTATION] = {GS_IN_PLASMA, "rotation", GS_AS_FORMULA, .needs_field = true,
                         .identity = true,
                         .help =
                             "the angular speed, likewise; in a tokamak each implies the other"},
    [GS_KEY_EDGE] = {GS_IN_PLASMA, "edge", GS_AS_NUMBER, .measure = GS_PURE_NUMBER,
                     .sign = GS_POSITIVE, .needs_field = true, .identity = true,
                     .help = "the rho at which the plasma ends; 1 by default"},

    [GS_KEY_BEAM_ENERGY] = {GS_IN_BEAM, "energy", GS_AS_NUMBER, .measure = GS_ENERGY,
                            .needs_field = true, .identity = true,
                            .help = "the full energy, J (as in 80 keV)"},
    [GS_KEY_POWER] = {GS_IN_BEAM, "power", GS_AS_NUMBER, .measure = GS_POWER, .needs_field = true,
                      .identity = true, .help = "past the aperture, W (as in 2 MW)"},
    [GS_KEY_FRACTIONS] = {GS_IN_BEAM, "fractions", GS_AS_FORMULA, .measure = GS_PURE_NUMBER,
                          .needs_field = true, .identity = true,
                          .help = "the shares of the neutrals at E, E/2 and E/3"},
    [GS_KEY_BEAM_R] = {GS_IN_BEAM, "R", GS_AS_NUMBER, .measure = GS_DISTANCE, .needs_field = true,
                       .identity = true, .help = "the source's centre, m"},
    [GS_KEY_BEAM_PHI] = {GS_IN_BEAM, "phi", GS_AS_NUMBER, .measure = GS_ANGLE, .needs_field = true,
                         .identity = true, .help = "its toroidal angle; 0 by default"},
    [GS_KEY_BEAM_Z] = {GS_IN_BEAM, "z", GS_AS_NUMBER, .measure = GS_DISTANCE, .needs_field = true,
                       .identity = true, .help = "its height; 0 by default"},
    [GS_KEY_TANGENCY] = {GS_IN_BEAM, "tangency", GS_AS_NUMBER, .measure = GS_DISTANCE,
                         .needs_field = true, .identity = true,
                         .help =
                             "the radius of tangency, m; positive counter-clockwise from above"},
    [GS_KEY_TILT] = {GS_IN_BEAM, "tilt", GS_AS_NUMBER, .measure = GS_ANGLE, .needs_field = true,
                     .identity = true, .help = "the angle above the horizontal; 0 by default"},
    [GS_KEY_SIZE] = {GS_IN_BEAM, "size", GS_AS_FORMULA, .measure = GS_DISTANCE, .needs_field = true,
                     .identity = true, .help = "the source's full width and height"},
    [GS_KEY_DIVERGENCE] = {GS_IN_BEAM, "divergence", GS_AS_FORMULA, .measure = GS_ANGLE,
                           .needs_field = true, .identity = true,
                           .help = "the 1/e half-angles, horizontal and vertical"},
    [GS_KEY_FOCUS] = {GS_IN_BEAM, "focus", GS_AS_FORMULA, .measure = GS_DISTANCE,
                      .needs_field = true, .identity = true,
                      .help = "the focal lengths, horizontal and vertical; 0 for none"},
    [GS_KEY_APERTURE] = {GS_IN_BEAM, "aperture", GS_AS_FORMULA, .measure = GS_DISTANCE,
                         .needs_field = true, .identity = true,
                         .help = "its distance from the source, its full width and its height"},
    [GS_KEY_BEAM_FILE] = {GS_IN_BEAM, "file", GS_AS_CONTENT, .needs_field = true, .identity = true,
                          .help = "a CSV file with a row for each injector or beamlet"},

    [GS_KEY_WAVE_N] = {GS_IN_WAVE, "n", GS_AS_FORMULA, .measure = GS_PURE_NUMBER,
                       .needs_field = true, .identity = true,
                       .help = "the toroidal numbers of sin(n zeta - m theta - 2 pi f t + phase)"},
    [GS_KEY_WAVE_M] = {GS_IN_WAVE, "m", GS_AS_FORMULA, .measure = GS_PURE_NUMBER,
                       .needs_field = true, .identity = true,
                       .help = "the poloidal numbers; a list has one for each harmonic"},
    [GS_KEY_FREQUENCY] = {GS_IN_WAVE, "frequency", GS_AS_FORMULA, .measure = GS_FREQUENCY,
                          .needs_field = true, .identity = true,
                          .help = "f, Hz (as in 80 kHz); 0 by default"},
    [GS_KEY_PHASE] = {GS_IN_WAVE, "phase", GS_AS_FORMULA, .measure = GS_ANGLE, .needs_field = true,
                      .identity = true, .help = "the phases; 0 by default"},
    [GS_KEY_ALPHA] = {GS_IN_WAVE, "alpha", GS_AS_FORMULA, .measure = GS_DISTANCE,
                      .needs_field = true, .identity = true,
                      .help = "dB = curl(alpha B), m: a formula in the flux, n and m"},
    [GS_KEY_WAVE_POTENTIAL] = {GS_IN_WAVE, "potential", GS_AS_FORMULA, .measure = GS_POTENTIAL,
                               .needs_field = true, .identity = true,
                               .help = "such a formula, V; alone, it is an ideal mode"},
    [GS_KEY_AMPLITUDE] = {GS_IN_WAVE, "amplitude", GS_AS_NUMBER, .measure = GS_PURE_NUMBER,
                          .needs_field = true, .identity = true,
                          .help = "scales the wave to this largest dB/B across the surfaces"},
    [GS_KEY_WAVE_FILE] = {GS_IN_WAVE, "file", GS_AS_CONTENT, .needs_field = true, .identity = true,
                          .help = "a CSV file with a row for each harmonic and radius"},
};

int gs_key_find(gs_section section, const char *name) {
    for (int id = 0; id < GS_NKEYS; id++)
        if (gs_keys[id].section == section && strcasecmp(gs_keys[id].name, name) == 0)
            return id;
    return -1;
}

bool gs_field_takes(const gs_field_type *type, const char *name) {
    for (int i = 0; i < GS_MAX_PARAMETERS && type->parameters[i].name; i++)
        if (strcasecmp(type->parameters[i].name, name) == 0)
            return true;
    return false;
}

bool gs_any_field_takes(const char *name) {
    for (const gs_field_type *const *type = gs_field_types; *type; type++)
        if (gs_field_takes(*type, name))
            return true;
    return false;
}

int gs_key_quantity(const char *name) {
    for (int i = 0; gs_quantities[i].name; i++)
        if (strcasecmp(gs_quantities[i].name, name) == 0)
            return i;
    return -1;
}

/* A beam's keys come last, since some have the names of quantities. */
int gs_key_home(const char *name) {
    for (int id = 0; id < GS_KEY_BEAM_ENERGY; id++)
        if (strcasecmp(gs_keys[id].name, name) == 0)
            return (int)gs_keys[id].section;
    if (name[0] == '{')
        return GS_IN_SYSTEM;
    return gs_key_quantity(name) >= 0           ? GS_IN_PARTICLES
           : gs_any_field_takes(name)           ? GS_IN_FIELD
           : gs_key_find(GS_IN_BEAM, name) >= 0 ? GS_IN_BEAM
           : gs_key_find(GS_IN_WAVE, name) >= 0 ? GS_IN_WAVE
                                                : -1;
}
