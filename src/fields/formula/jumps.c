/* Kinks and jumps in a typed field, which derivatives do not see. */
#include <stdlib.h>

#include "fields/formula/formulas.h"

static void warn_of_kinks(const gs_formulas *f, gs_text *warnings) {
    static const gs_op kinks[] = {GS_OP_ABS, GS_OP_SIGN, GS_OP_MIN, GS_OP_MAX};
    static const gs_op branches[] = {GS_OP_LESS, GS_OP_LESS_EQUAL, GS_OP_STEP, GS_OP_FLOOR,
                                     GS_OP_MOD};
    const gs_node *vector = f->has_A ? f->A : f->B;
    const gs_node typed[] = {vector[0], vector[1], vector[2], f->potential};
    const bool branched = gs_formulas_use(f, typed, GS_COUNT(typed), branches, GS_COUNT(branches));
    if (branched || gs_formulas_use(f, typed, GS_COUNT(typed), kinks, GS_COUNT(kinks)))
        gs_text_add(warnings,
                    "%s can give the field a kink or a jump: a step across one "
                    "loses its order of accuracy, and derivatives leave a jump out\n",
                    branched ? "if, step, floor or mod" : "abs, sign, min or max");
}

/* Whether a step or a condition in A moves with t. */
static bool may_jump_in_time(const gs_formulas *f) {
    gs_node *list = gs_graph_below(f->graph, f->A, 3);
    bool found = false;
    for (const gs_node *n = list; list && *n >= 0; n++) {
        const gs_node_data node = gs_graph_at(f->graph, *n);
        found |= (node.stepped || node.op == GS_OP_MOD) && gs_formulas_change(f, n, 1);
    }
    free(list);
    return found;
}

/* What the potential gains across the half-plane phi = pi, between points at this angle from it. */
static double gain_across_cut(const gs_formulas *f, double R, double angle) {
    double above, below;
    const double gain =
        gs_graph_value(f->graph, f->potential, (double[]){-R, angle * R, 0.1 * R, 0}, &above) -
        gs_graph_value(f->graph, f->potential, (double[]){-R, -angle * R, 0.1 * R, 0}, &below);
    return fabs(gain) > 100 * (above + below) ? fabs(gain) : 0;
}

/* As a loop voltage does. A jump stays the same however close the points are. */
static bool has_many_values(const gs_formulas *f) {
    if (!gs_formulas_use(f, &f->potential, 1, (gs_op[]){GS_OP_ATAN2}, 1))
        return false;
    for (int power = -6; power <= 9; power++) {
        const double R = pow(10, power), near = gain_across_cut(f, R, 1e-9);
        if (near > 0 && fabs(gain_across_cut(f, R, 1e-6) - near) < 0.01 * near)
            return true;
    }
    return false;
}

void gs_formulas_doubt_jumps(const gs_formulas *f, gs_text *warnings) {
    warn_of_kinks(f, warnings);
    if (may_jump_in_time(f))
        gs_text_add(warnings, "if A jumps in time, only the epi methods give the particle that "
                              "impulse; better give A a rise that some steps resolve\n");
    if (has_many_values(f))
        gs_text_add(warnings,
                    "the potential jumps at phi = pi. What a particle gains in a turn then counts "
                    "as drift, and rk4p takes it away again. A loop voltage V is Aphi = "
                    "V*t/(2*pi*R) for orbits; gyrocenters need method = rk4\n");
}
