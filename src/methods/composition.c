/* Splitting methods. Phi(h) applies the exact flows of the pieces in order, and its adjoint Phi*(h)
 * in reverse. A method alternates the two. Exact flows are Poisson maps, and so is any composition
 * of them, which is why the energy error stays bounded. */
#include "methods/method.h"

typedef struct {
    int stages;
    bool adjoint_first;
    double weights[10]; /* the first half; the second is its mirror image */
} composition;

static void compose(gs_stepper *stepper) {
    const composition *c = stepper->method->coefficients;
    const gs_model *model = stepper->model;
    const int last = model->npieces - 1, stages = c->stages;
    int piece = c->adjoint_first && !model->first_piece_outermost ? last : 0;

    /* Each stage ends on the piece that the next begins with, and the two flows merge. They do not
     * merge across steps, where that would make results depend on when output is taken. */
    double carried = 0;
    for (int stage = 0; stage < stages; stage++) {
        const double t = stepper->dt * c->weights[2 * stage < stages ? stage : stages - 1 - stage];
        carried += t;
        for (const int end = last - piece, way = piece ? -1 : 1; piece != end; piece += way) {
            model->flow(model, &stepper->tile, piece, carried);
            carried = t;
        }
    }
    model->flow(model, &stepper->tile, piece, carried);
}

const gs_method gs_epi1 = {
    .name = "epi1",
    .help = "Poisson splitting, Lie-Trotter",
    .order = 1,
    .needs = GS_NEEDS_SPLITTING,
    .coefficients = &(const composition){1, false, {1}},
    .step = compose,
};

const gs_method gs_epi2 = {
    .name = "epi2",
    .alias = "2ndEPI",
    .help = "Poisson splitting, Strang",
    .order = 2,
    .needs = GS_NEEDS_SPLITTING,
    .coefficients = &(const composition){2, false, {0.5}},
    .step = compose,
};

/* Strang's splitting of a model whose second flow is a step of symplectic Euler, which leaves a
 * small error of order 1. A step does not evaluate B at its end, so an energy check costs half a
 * step. The interval between checks is a prime, so that they do not lock to a field period. */
const gs_method gs_epig = {
    .name = "epig",
    .help = "Poisson splitting for gyrocenters in a torus, with one look-up a step",
    .order = 1,
    .needs = GS_NEEDS_CANONICAL,
    .drift_every = 29,
    .coefficients = &(const composition){2, false, {0.5}},
    .step = compose,
};

#define ROOT19 4.35889894354067355224

const gs_method gs_epi4a = {
    .name = "epi4a",
    .alias = "4thEPI1",
    .help = "Poisson splitting, McLachlan (1995)",
    .order = 4,
    .needs = GS_NEEDS_SPLITTING,
    .coefficients =
        &(const composition){10,
                             true,
                             {(14 - ROOT19) / 108, (146 + 5 * ROOT19) / 540,
                              (-23 - 20 * ROOT19) / 270, (-2 + 10 * ROOT19) / 135, 1.0 / 5}},
    .step = compose,
};

const gs_method gs_epi4b = {
    .name = "epi4b",
    .alias = "4thEPI2",
    .help = "Poisson splitting, Blanes and Moan (2002)",
    .order = 4,
    .needs = GS_NEEDS_SPLITTING,
    .coefficients =
        &(const composition){12,
                             true,
                             {0.0792036964311957, 0.1303114101821663, 0.2228614958676077,
                              -0.3667132690474257, 0.3246481886897062, 0.1096884778767498}},
    .step = compose,
};

const gs_method gs_epi6 = {
    .name = "epi6",
    .help = "Poisson splitting, Blanes and Moan (2002)",
    .order = 6,
    .needs = GS_NEEDS_SPLITTING,
    .coefficients = &(const composition){20,
                                         true,
                                         {0.0502627644003922, 0.0985536835006498, 0.314960616927694,
                                          -0.447346482695478, 0.492426372489876, -0.425118767797691,
                                          0.237063913978122, 0.195602488600053, 0.346358189850727,
                                          -0.362762779254345}},
    .step = compose,
};
