/* Finds which names a text uses, whether or not it is a valid formula. */
#include <stdlib.h>
#include <string.h>

#include "core/formula/words.h"

int gs_definition_index(const gs_scope *scope, const char *name) {
    for (int j = 0; j < scope->ndefinitions; j++)
        if (strcmp(name, scope->definitions[j].name) == 0)
            return j;
    return -1;
}

bool gs_scope_defines(const gs_scope *scope, const char *name) {
    for (int j = 0; j < scope->nconstants; j++)
        if (strcmp(name, scope->constants[j].name) == 0)
            return true;
    return gs_definition_index(scope, name) >= 0;
}

/* Whether the text itself has the name, which may be NULL. It marks in `used` the definitions that
 * it meets. */
static bool holds_name(const char *text, const gs_scope *scope, const char *name, bool *used) {
    for (gs_token t = gs_token_read(text); t.kind != GS_TOKEN_END; t = gs_token_read(t.end)) {
        if (t.kind != GS_TOKEN_NAME)
            continue;
        if (name && strcmp(t.text, name) == 0)
            return true;
        const int definition = gs_definition_index(scope, t.text);
        if (used && definition >= 0)
            used[definition] = true;
    }
    return false;
}

/* A definition uses only those before it, so one pass backwards reads each at most once. If `used`
 * is NULL, it reads them all. */
static bool search(const char *text, gs_scope scope, const char *name, bool *used) {
    bool found = holds_name(text, &scope, name, used);
    while (!found && --scope.ndefinitions >= 0)
        if (!used || used[scope.ndefinitions])
            found = holds_name(scope.definitions[scope.ndefinitions].text, &scope, name, used);
    return found;
}

void gs_definitions_mark(const char *text, const gs_scope *scope, int count, bool *used) {
    search(text, (gs_scope){.definitions = scope->definitions, .ndefinitions = count}, NULL, used);
}

bool gs_formula_mentions(const char *text, const gs_scope *scope, const char *name) {
    bool *used = scope ? calloc((size_t)scope->ndefinitions + 1, sizeof *used) : NULL;
    const bool found = search(text, scope ? *scope : (gs_scope){0}, name, used);
    free(used);
    return found;
}
