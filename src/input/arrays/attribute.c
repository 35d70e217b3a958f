#include "input/arrays/attribute.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void trim_end(char *text, char mark, size_t shortest) {
    for (size_t end = strlen(text); end > shortest && text[end - 1] == mark;)
        text[--end] = '\0';
}

gs_object gs_object_below(const gs_object *parent, const char *name) {
    gs_object object = *parent;
    const bool root = strcmp(parent->path.text, "/") == 0;
    snprintf(object.path.text, sizeof object.path.text, "%.127s/%.127s",
             root ? "" : parent->path.text, name + strspn(name, "/"));
    trim_end(object.path.text, '/', 1);
    return object;
}

gs_item gs_object_item(const gs_object *object) {
    gs_item item = {0};
    object->formats->item(object->file, object->path.text, &item);
    return item;
}

bool gs_object_has(const gs_object *parent, const char *name) {
    const gs_object object = gs_object_below(parent, name);
    return gs_object_item(&object).kind != GS_NO_ITEM;
}

void gs_item_mark_gaps(const gs_item *item, double unit, size_t count, double *values) {
    for (size_t k = 0; item->fill != 0 && k < count; k++)
        if (values[k] == unit * item->fill)
            values[k] = GS_NO_VALUE;
}

static gs_attribute find(const gs_object *object, const char *name) {
    gs_attribute found = {0};
    object->formats->attribute(object->file, object->path.text, name, &found);
    return found;
}

int gs_attribute_count(const gs_object *object, const char *name) {
    return find(object, name).count;
}

static gs_status check_count(const gs_object *object, const char *name, int found, int count,
                             gs_error *error) {
    if (found == 0)
        return gs_bad_input(error, "%s lacks the attribute %s", object->path.text, name);
    if (found != count)
        return gs_bad_input(error, "%s of %s has length %d, and needs %d", name, object->path.text,
                            found, count);
    return GS_OK;
}

gs_status gs_attribute_numbers(const gs_object *object, const char *name, int count,
                               double *numbers, gs_error *error) {
    const gs_attribute found = find(object, name);
    GS_TRY(check_count(object, name, found.count, count, error));
    for (int k = 0; k < count; k++) {
        if (!found.has_numbers || !isfinite(found.numbers[k]))
            return gs_bad_input(error, "%s of %s must hold finite real numbers", name,
                                object->path.text);
        numbers[k] = found.numbers[k];
    }
    return GS_OK;
}

gs_status gs_attribute_labels(const gs_object *object, const char *name, int count, gs_tag *labels,
                              gs_error *error) {
    const gs_attribute found = find(object, name);
    GS_TRY(check_count(object, name, found.count, count, error));
    if (!found.has_texts)
        return gs_bad_input(error, "%s of %s must hold text", name, object->path.text);
    for (int k = 0; k < count; k++) {
        labels[k] = found.texts[k];
        trim_end(labels[k].text, ' ', 0);
    }
    return GS_OK;
}

gs_tag gs_attribute_label(const gs_object *object, const char *name) {
    gs_tag label = {""};
    gs_error unused;
    return gs_attribute_labels(object, name, 1, &label, &unused) == GS_OK ? label : (gs_tag){""};
}
