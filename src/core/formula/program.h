/* A program is a list of instructions, each of which is one loop over a tile's lanes. */
#ifndef GS_CORE_FORMULA_PROGRAM_H
#define GS_CORE_FORMULA_PROGRAM_H

#include "core/formula/graph.h"

enum {
    GS_BANK_IN,
    GS_BANK_MORE,
    GS_BANK_OUT,
    GS_BANK_WORK,
    GS_BANK_GUARD,
    GS_BANKS
};

typedef struct {
    unsigned bank, offset; /* in doubles */
} gs_address;

/* Loads and stores cost more than arithmetic, so all sums and products are done by one family of
 * instructions: k[0] times m rows, plus k[1] times n rows, where n <= m <= GS_MAX_FACTORS. */
#define GS_MAX_FACTORS 3

typedef struct gs_instruction gs_instruction;
typedef void gs_kernel(const gs_instruction *, gs_row *const *banks, int width);

struct gs_instruction {
    gs_kernel *kernel;
    gs_address to, from[2 * GS_MAX_FACTORS];
    double k[2];
};

gs_kernel *gs_kernel_of_terms(int m, int n);
gs_kernel *gs_kernel_of_op(gs_op op);
gs_kernel gs_kernel_sqrt, gs_kernel_rsqrt;

/* Applies the function whose gs_op is k[0] to a row whose lanes are likely to be equal. */
gs_kernel gs_kernel_shared;

struct gs_program {
    uint64_t variables;
    gs_program *tails; /* the form for lanes that overflow, or NULL: see tails.c */
    int nresults, nwork, ninstructions;
    gs_instruction instructions[];
};

/* Returns -1 if no overflow or underflow could spoil a finite result. Otherwise it returns a node
 * that overflows where a denominator comes close to that, since dividing by infinity leaves no
 * trace. */
gs_node gs_tails_guard(gs_graph *graph, const gs_node *results, int nresults);

/* Builds the second form of the results in another graph. */
void gs_tails_rewrite(gs_graph *from, const gs_node *results, int nresults, gs_graph *to,
                      gs_node *roots);

#endif
