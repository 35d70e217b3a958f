/* The parser's state, which its files share:
 *
 *     formula.c   reads a whole formula, with its definitions
 *     grammar.c   operators and brackets
 *     quantity.c  the units after a value
 *     calls.c     functions
 *     names.c     variables and constants
 *     outline.c   the record of sums as they were typed
 *     parser.c    tokens and errors
 *
 * Only grammar.c, quantity.c and calls.c call one another, because formulas nest.
 *
 * After the first error the parser sees only the end of the text, and so unwinds by itself. */
#ifndef GS_CORE_FORMULA_PARSER_H
#define GS_CORE_FORMULA_PARSER_H

#include "core/formula/parse.h"
#include "core/formula/words.h"

/* A part of a formula that has been read. */
typedef struct {
    gs_node node;
    const char *start;
    bool condition;
    gs_units units;
} gs_phrase;

/* A definition that has been read. Its error counts only once the formula proves to use it. */
typedef struct {
    gs_phrase phrase;
    bool failed;
    gs_definition_fault fault;
    gs_error error;
} gs_expansion;

typedef struct {
    gs_graph *graph;
    const gs_scope *scope;
    gs_expansion *expansions; /* one for each definition of the scope */
    gs_sum_outline *outline;  /* or NULL */
    bool unchecked_names;     /* an unknown name counts as a variable */

    const char *text;
    int definition;          /* which one the text is; scope->ndefinitions for the formula itself */
    gs_token token;          /* the next one */
    const char *last, *done; /* the start and end of the one before it */
    int depth;
    int untaken; /* how many branches enclose this place that a constant condition rules out */

    bool failed;
    gs_error *error;
    gs_definition_fault fault;
} gs_parser;

typedef gs_phrase gs_rule(gs_parser *);

void gs_parser_stop(gs_parser *p, const char *place);

/* Sets the error, unless there is one already. Its value is true if this error is the first. */
#define GS_FAIL(p, place, ...)                                                                     \
    (!(p)->failed && (gs_error_set((p)->error, -1, __VA_ARGS__), gs_parser_stop(p, place), true))

void gs_parser_advance(gs_parser *p);
bool gs_parser_accept(gs_parser *p, const char *symbol);
void gs_parser_unexpected(gs_parser *p, const char *wanted);
void gs_parser_close(gs_parser *p, const char *opening);

/* Applies a rule one level deeper. All recursion passes through here, which limits its depth. */
gs_phrase gs_parser_deeper(gs_parser *p, gs_rule *rule);

gs_node gs_as_number(gs_parser *p, gs_phrase a);
gs_node gs_as_condition(gs_parser *p, gs_phrase a);

/* Builds an operation, and refuses it if it is undefined whatever the variables are. */
gs_node gs_parser_apply(gs_parser *p, const char *place, gs_op op, gs_node a, gs_node b);

/* Gives the common units of two values that must be alike, and refuses them if they cannot be. */
gs_units gs_parser_join(gs_parser *p, const char *place, gs_units a, gs_units b, bool compared);

/* Whether the name is a variable, or the user's own constant or definition. */
bool gs_parser_has_name(const gs_parser *p, const char *name);

gs_rule gs_read_formula, gs_read_power;

/* Reads a value and its units: 3 keV, 10^6 m/s, 2 T m^2. `*size` is the units' product in SI, or 0
 * if there are none. */
gs_phrase gs_read_quantity(gs_parser *p, gs_node *size);

/* The parser stands just after the name. */
gs_phrase gs_read_name(gs_parser *p, const gs_token *name);
gs_phrase gs_read_call(gs_parser *p, const gs_token *name);

gs_phrase gs_phrase_power(gs_parser *p, const char *place, gs_phrase base, gs_phrase exponent);

/* Both record what has just been read, if the caller wants an outline. The first returns the term's
 * index, or -1. `before` is the token that precedes the sum. */
int gs_outline_add_summand(gs_parser *p, int previous, gs_phrase a, bool subtracted);
void gs_outline_add_sum(gs_parser *p, gs_node node, int first, const char *before);

#endif
