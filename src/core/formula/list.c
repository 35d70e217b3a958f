#include "core/formula/list.h"

#include <stdlib.h>
#include <string.h>

#include "core/formula/words.h"

#define BLANKS " \t"

/* Returns the first of the `marks` that is outside all brackets, or the end of the text. */
static const char *find_outside(const char *text, const char *marks) {
    for (int depth = 0; *text && (depth > 0 || !strchr(marks, *text)); text++)
        depth += (*text == '(') - (*text == ')');
    return text;
}

/* A unit belongs to the number before it. */
static const char *end_of_word(const char *text, const gs_scope *scope) {
    const char *end = find_outside(text, BLANKS);
    const gs_token next = gs_token_read(end);
    const bool unit = next.kind == GS_TOKEN_NAME && gs_unit_find(next.text) &&
                      !gs_scope_defines(scope, next.text);
    return unit ? find_outside(next.start, BLANKS) : end;
}

static gs_status add_number(const char *text, const gs_scope *scope, gs_measure measure,
                            gs_list *list, gs_error *error) {
    gs_units units;
    double *value = &list->values[list->count++];
    GS_TRY(gs_formula_quantity(text, scope, value, &units, error));
    list->scaled |= units.used && (*value == 0 || *value != strtod(text, NULL));
    list->bare |= !units.used && *value != 0;
    *value += 0; /* not -0 */
    return gs_units_check(&units, measure, error) == GS_UNSUITED ? GS_BAD_INPUT : GS_OK;
}

static gs_status read_items(const char *text, const gs_scope *scope, gs_measure measure,
                            gs_list *list, gs_error *error) {
    const bool commas = *find_outside(text, ",");
    for (text += strspn(text, BLANKS); *text; text += strspn(text, BLANKS)) {
        const char *end = commas ? find_outside(text, ",") : end_of_word(text, scope);
        if (list->count == GS_MAX_LIST)
            return gs_bad_input(error, "a list holds at most %d numbers", GS_MAX_LIST);
        char *item = strndup(text, (size_t)(end - text));
        if (!item)
            return gs_no_memory(error);
        const gs_status status = add_number(item, scope, measure, list, error);
        if (status == GS_BAD_INPUT)
            gs_error_set(error, -1, "number %d of the list, '%.60s': %s. %s", list->count, item,
                         error->message,
                         commas ? "Where a list has commas, all its numbers need them"
                                : "Put commas between numbers that have blanks within");
        free(item);
        GS_TRY(status);
        text = end + (*end == ',');
    }
    return GS_OK;
}

gs_status gs_list_read(const char *text, const gs_scope *scope, gs_measure measure, gs_list *list,
                       gs_error *error) {
    *list = (gs_list){.values = calloc(GS_MAX_LIST, sizeof *list->values)};
    const size_t length = strlen(text);
    const bool wrapped = (text[0] == '[' && text[length - 1] == ']') ||
                         (text[0] == '(' && find_outside(text + 1, ")") == text + length - 1 &&
                          *find_outside(text + 1, ",") == ',');
    char *inner = wrapped ? strndup(text + 1, length - 2) : strdup(text);
    const gs_status status = list->values && inner ? read_items(inner, scope, measure, list, error)
                                                   : gs_no_memory(error);
    free(inner);
    return status;
}
