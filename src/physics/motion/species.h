/* Whether a mass, a charge and an energy can belong to one particle. The equations take any
 * consistent units, so the danger is a mixture: a mass in kg beside a charge counted in e. */
#ifndef GS_PHYSICS_MOTION_SPECIES_H
#define GS_PHYSICS_MOTION_SPECIES_H

#include "core/formula/units.h"
#include "physics/motion/model.h"

#define GS_HIGHEST_ENERGY 1e-6   /* J, or 6 TeV; a higher one was hardly meant in joules */
#define GS_IMPOSSIBLE_ENERGY 100 /* J; twice that of the fastest cosmic ray yet seen */

/* A number with the units that it was typed with. */
typedef struct {
    double value;
    gs_units units;
    bool given; /* false for a deck's default of 1 */
} gs_typed;

enum {
    GS_FAULT_OF_MASS,
    GS_FAULT_OF_CHARGE
};

/* Whether they are those of an atomic particle in SI. Others may be in the user's own units. */
bool gs_species_is_si(double mass, double charge);

/* Whether the model's units are taken to be SI, so that the speed of light is known. */
static inline bool gs_units_are_si(const gs_model *model) {
    return model->field && gs_species_is_si(model->mass, model->charge);
}

/* Checks a mass against a charge. Unless they fit, `why` is set, and its item is the one more
 * likely at fault. Values that pass with units also pass without, so that a resolved deck runs
 * again. */
gs_verdict gs_species_check(const gs_typed *mass, const gs_typed *charge, gs_error *why);

/* Checks them against a relativistic run's speed of light, which is 0 if that of SI is meant. */
gs_verdict gs_species_check_light(double mass, double charge, double c, gs_error *why);

/* Checks them against a start's value, such as an energy, which may show the units to be SI. */
gs_verdict gs_species_check_start(const gs_typed *mass, const gs_typed *charge,
                                  const gs_typed *start, gs_measure measure, gs_error *why);

#endif
