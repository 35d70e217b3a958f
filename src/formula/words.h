/* The words of the formula language: tokens, functions and units. */
#ifndef GS_FORMULA_WORDS_H
#define GS_FORMULA_WORDS_H

#include "formula/graph.h"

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

/* The first token of the text. */
gs_token gs_token_read(const char *text);

typedef struct {
    const char *name;
    gs_op op;
    int narguments;
} gs_function;

/* Ignores case; NULL if there is none. sqrt is listed as GS_OP_POW, and hypot as GS_OP_ADD. */
const gs_function *gs_function_find(const char *name);

typedef struct {
    const char *name;
    double size; /* in SI */
    gs_measure measure;
    unsigned used; /* its bit of gs_units.used, if it has one */
    bool yields;   /* to the user's name: with a constant A, 2 T*A multiplies by that */
} gs_unit;

/* Each is NULL if there is none. */
const gs_unit *gs_unit_find(const char *name);
const gs_constant *gs_physical_constant(const char *name);

/* Each appends "; did you mean ...?" to the message. */
void gs_function_suggest(gs_error *error, const char *name);
void gs_unit_suggest(gs_error *error, const char *name);

#endif
