/* Profiles far out in their tails. 1/(1 + exp(u)) and log(cosh(u)) are tame where exp(u) overflows,
 * but as typed they, or their derivatives, give infinity over infinity. So such a program has a
 * second form, which keeps exponents apart. It runs only where the first one overflows. */
#ifndef GS_CORE_FORMULA_TAILS_H
#define GS_CORE_FORMULA_TAILS_H

#include "core/formula/graph.h"

/* -1 if no overflow or underflow could spoil a finite result. Otherwise a node that overflows where
 * a denominator comes close to it, since dividing by infinity leaves no trace. */
gs_node gs_tails_guard(gs_graph *graph, const gs_node *results, int nresults);

/* Builds the second form of the results in another graph. */
void gs_tails_rewrite(gs_graph *from, const gs_node *results, int nresults, gs_graph *to,
                      gs_node *roots);

#endif
