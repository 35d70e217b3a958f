#include "core/results.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/text.h"

#define NAME_BYTES 256 /* a result's own values follow its name, in the same block */

size_t gs_result_bytes(const gs_result *result, size_t fixed) {
    size_t bytes = gs_type_size(result->type);
    for (size_t axis = fixed; axis < result->rank; axis++)
        bytes *= result->shape[axis];
    return bytes;
}

void *gs_results_add(gs_results *r, gs_result form, const void *values, const char *format, ...) {
    gs_result *list = r->failed ? NULL : realloc(r->list, ((size_t)r->count + 2) * sizeof *list);
    char *block = list ? calloc(NAME_BYTES + (values ? 0 : gs_result_bytes(&form, 0)), 1) : NULL;
    r->list = list ? list : r->list;
    r->failed = !block;
    if (!block)
        return NULL;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(block, NAME_BYTES, format, arguments);
    va_end(arguments);
    form.name = block;
    form.values = values ? values : block + NAME_BYTES;
    list[r->count++] = form;
    list[r->count] = (gs_result){0};
    return block + NAME_BYTES;
}

static void add_copy(gs_results *r, const char *name, gs_result form, const void *value,
                     size_t bytes) {
    void *copy = gs_results_add(r, GS_ARRAY(GS_UINT8, bytes), NULL, "%s", name);
    if (!copy)
        return;
    form.name = r->list[r->count - 1].name;
    form.values = memcpy(copy, value, bytes);
    r->list[r->count - 1] = form;
}

void gs_results_add_real(gs_results *results, const char *name, double value) {
    add_copy(results, name, GS_SINGLE(GS_FLOAT64), &value, sizeof value);
}

void gs_results_add_whole(gs_results *results, const char *name, int64_t value) {
    add_copy(results, name, GS_SINGLE(GS_INT64), &value, sizeof value);
}

void gs_results_add_text(gs_results *results, const char *name, const char *text) {
    add_copy(results, name, GS_SINGLE(GS_TEXT), text, strlen(text) + 1);
}

void gs_results_add_names(gs_results *r, const char *name, const char *const *names, int count) {
    gs_text lines = {0};
    for (int k = 0; k < count; k++)
        gs_text_add(&lines, "%s\n", names[k]);
    r->failed |= lines.failed;
    add_copy(r, name, GS_ARRAY(GS_TEXT, count), gs_text_string(&lines), lines.length + 1);
    gs_text_free(&lines);
}

void gs_results_include(gs_results *results, const gs_results *other) {
    for (int k = 0; k < other->count; k++)
        gs_results_add(results, other->list[k], other->list[k].values, "%s", other->list[k].name);
}

void gs_results_free(gs_results *results) {
    for (int k = 0; k < results->count; k++)
        free((void *)results->list[k].name);
    free(results->list);
    *results = (gs_results){0};
}

void gs_results_flush(gs_results *r) {
    if (!r->write)
        return;
    const gs_results emptied = {.failed = r->failed, .write = r->write, .file = r->file};
    for (int k = 0; k < r->count; k++)
        r->write(r->file, &r->list[k]);
    gs_results_free(r);
    *r = emptied;
}

gs_status gs_check_format(const char *path, double version, gs_error *error) {
    if (version == 0)
        return gs_bad_input(error, "%s was not written by gyrosplit: it has no format_version",
                            path);
    if (version > GS_FORMAT_VERSION)
        return gs_bad_input(error, "%s has format_version %.0f, and needs a newer gyrosplit", path,
                            version);
    return GS_OK;
}
