/* The words of the formula language: tokens, functions and units. */
#ifndef GS_CORE_FORMULA_WORDS_H
#define GS_CORE_FORMULA_WORDS_H

#include "core/formula/graph.h"
#include "core/text.h"

typedef struct {
    enum {
        GS_TOKEN_END,
        GS_TOKEN_NUMBER,
        GS_TOKEN_NAME,
        GS_TOKEN_SYMBOL /* an operator, a bracket, or any other character */
    } kind;
    const char *start, *end;
    double value;                      /* of a number; NaN if a double cannot hold it */
    char text[GS_MAX_NAME_LENGTH + 2]; /* cut short; an operator in its plainest spelling */
} gs_token;

/* Returns the first token of the text. */
gs_token gs_token_read(const char *text);

bool gs_token_is(const gs_token *token, const char *symbol);

/* Returns -1 if there is none. */
int gs_definition_index(const gs_scope *scope, const char *name);

/* Marks which of the first `count` definitions the text mentions, itself or through others. */
void gs_definitions_mark(const char *text, const gs_scope *scope, int count, bool *used);

/* A function without an operation of its own is listed under the last operation that builds it:
 * sqrt as GS_OP_POW, hypot as GS_OP_ADD, sech as GS_OP_DIV, and if as GS_OP_GATE. */
typedef struct {
    const char *name;
    gs_op op;
    int narguments;
    int order;   /* of a Bessel function */
    bool yields; /* the user may take this name, which then hides the function */
} gs_function;

typedef struct {
    const char *name;
    double size; /* in SI */
    gs_measure measure;
    unsigned used; /* its bit of gs_units.used, if it has one */
    bool yields;   /* the user's name comes first: with a constant A, 2 T*A multiplies by that */
} gs_unit;

enum {
    GS_FUNCTIONS = 37,
    GS_UNITS = 54,
    GS_PHYSICAL_CONSTANTS = 6
};

extern const gs_function gs_functions[];
extern const gs_unit gs_all_units[];
extern const gs_constant gs_physical_constants[];

/* Each of these returns NULL if there is none. A function's name may be in any case. */
const gs_function *gs_function_find(const char *name);
const gs_unit *gs_unit_find(const char *name);

/* Finds a unit in the wrong case too, such as KeV for keV or M for m. It returns NULL where another
 * case could make another unit, as in MEV, Mm and g. */
const gs_unit *gs_unit_find_in_any_case(const char *name);

const gs_constant *gs_physical_constant(const char *name);

/* Each of these appends a hint to the message about an unknown name. */
void gs_function_suggest(gs_error *error, const char *name);
void gs_unit_suggest(gs_error *error, const char *name);

#endif
