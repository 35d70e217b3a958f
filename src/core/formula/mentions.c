/* Which names a text uses, whether or not it is a sound formula. */
#include <stdlib.h>
#include <string.h>

#include "core/formula/words.h"

int gs_definition_index(const gs_scope *scope, const char *name) {
    for (int j = 0; scope && j < scope->ndefinitions; j++)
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

/* Marks in `used` the definitions that it passes. `name` may be NULL. */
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

void gs_definitions_mark(const char *text, const gs_scope *scope, int count, bool *used) {
    gs_scope earlier = *scope;
    earlier.ndefinitions = count;
    holds_name(text, &earlier, NULL, used);
    while (--earlier.ndefinitions >= 0)
        if (used[earlier.ndefinitions])
            holds_name(scope->definitions[earlier.ndefinitions].text, &earlier, NULL, used);
}

/* A definition uses only those before it, so one pass backwards reads each at most once. Without
 * the memory for the marks, it reads them all. */
bool gs_formula_mentions(const char *text, const gs_scope *scope, const char *name) {
    const int count = scope ? scope->ndefinitions : 0;
    bool *used = count ? calloc((size_t)count, sizeof *used) : NULL;
    bool found = holds_name(text, scope, name, used);
    for (int j = count - 1; j >= 0 && !found; j--)
        if (!used || used[j])
            found = holds_name(scope->definitions[j].text, scope, name, used);
    free(used);
    return found;
}
