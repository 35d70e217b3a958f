/* Reading a formula into a graph, with its units and the sums as they were typed. */
#ifndef GS_CORE_FORMULA_PARSE_H
#define GS_CORE_FORMULA_PARSE_H

#include "core/formula/graph.h"

/* A stretch of the formula's text, or of a definition's. */
typedef struct {
    const char *start, *end;
} gs_span;

typedef struct {
    gs_node node;    /* with its own signs, but not the one that joins it to the sum */
    bool subtracted; /* whether that one is a minus */
    bool minus;      /* whether all of them together make a minus */
    gs_span words;   /* without the signs */
    int next;        /* in the same sum, or -1 */
} gs_summand;

typedef struct {
    gs_node node;
    int first;       /* summand */
    int definition;  /* in which it stands; scope->ndefinitions for the formula itself */
    gs_span bracket; /* the brackets that hold just this sum; {NULL} if there are none */
} gs_sum;

/* The sums as they were typed, since a graph keeps neither the user's order nor the user's words.
 * Each comes after those within it. A sum may have a single summand. Starts as {0}. */
typedef struct {
    gs_sum *sums;
    gs_summand *summands;
    int nsums, nsummands;
    bool failed; /* for lack of memory */
} gs_sum_outline;

void gs_outline_free(gs_sum_outline *outline);

typedef struct {
    enum {
        GS_READ_NUMBER,
        GS_READ_CONDITION,
        GS_READ_EITHER
    } wanted;
    gs_sum_outline *outline; /* filled, unless NULL. Its last sum is the whole formula */
    gs_node node;
    gs_units units;
} gs_reading;

/* Variable j of the scope, which may be NULL, is variable j of the graph. A NULL graph is reported
 * as a lack of memory. */
gs_status gs_graph_read(gs_graph *graph, const char *text, const gs_scope *scope,
                        gs_reading *reading, gs_error *error);

#endif
