#include "store/attribute.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

gs_label gs_label_of(hid_t object) {
    gs_label label = {""};
    H5Iget_name(object, label.text, sizeof label.text);
    return label;
}

int gs_attribute_count(hid_t object, const char *name) {
    if (H5Aexists(object, name) <= 0)
        return 0;
    const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
    const hssize_t count = H5Sget_simple_extent_npoints(space);
    H5Sclose(space);
    H5Aclose(attribute);
    return count < 0 ? 0 : count > INT_MAX ? INT_MAX : (int)count;
}

static gs_status check_count(hid_t object, const char *name, int count, gs_error *error) {
    const int found = gs_attribute_count(object, name);
    if (found == 0)
        return gs_bad_input(error, "%s lacks the attribute %s", gs_label_of(object).text, name);
    if (found != count)
        return gs_bad_input(error, "%s of %s has length %d, and needs %d", name,
                            gs_label_of(object).text, found, count);
    return GS_OK;
}

gs_status gs_attribute_numbers(hid_t object, const char *name, int count, double *numbers,
                               gs_error *error) {
    GS_TRY(check_count(object, name, count, error));
    const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), type = H5Aget_type(attribute);
    const H5T_class_t kind = H5Tget_class(type);
    bool good = (kind == H5T_FLOAT || kind == H5T_INTEGER) &&
                H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers) >= 0;
    H5Tclose(type);
    H5Aclose(attribute);
    for (int k = 0; good && k < count; k++)
        good = isfinite(numbers[k]);
    return good ? GS_OK
                : gs_bad_input(error, "%s of %s must hold finite real numbers", name,
                               gs_label_of(object).text);
}

static gs_label trimmed(const char *text, size_t most) {
    gs_label label = {""};
    size_t length = strnlen(text, most < sizeof label.text ? most : sizeof label.text - 1);
    while (length > 0 && text[length - 1] == ' ')
        length--;
    memcpy(label.text, text, length);
    return label;
}

static bool read_fixed(hid_t attribute, hid_t type, int count, gs_label *labels) {
    const size_t size = H5Tget_size(type);
    char *texts = calloc((size_t)count, size);
    const bool good = texts && H5Aread(attribute, type, texts) >= 0;
    for (int k = 0; good && k < count; k++)
        labels[k] = trimmed(texts + k * size, size);
    free(texts);
    return good;
}

static bool read_variable(hid_t attribute, hid_t type, int count, gs_label *labels) {
    char **texts = calloc((size_t)count, sizeof *texts);
    const bool good = texts && H5Aread(attribute, type, texts) >= 0;
    for (int k = 0; good && k < count; k++) {
        labels[k] = trimmed(texts[k] ? texts[k] : "", SIZE_MAX);
        H5free_memory(texts[k]);
    }
    free(texts);
    return good;
}

gs_status gs_attribute_labels(hid_t object, const char *name, int count, gs_label *labels,
                              gs_error *error) {
    GS_TRY(check_count(object, name, count, error));
    const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), type = H5Aget_type(attribute);
    const bool good = H5Tget_class(type) == H5T_STRING &&
                      (H5Tis_variable_str(type) > 0 ? read_variable(attribute, type, count, labels)
                                                    : read_fixed(attribute, type, count, labels));
    H5Tclose(type);
    H5Aclose(attribute);
    return good ? GS_OK
                : gs_bad_input(error, "%s of %s must hold text", name, gs_label_of(object).text);
}

gs_label gs_attribute_label(hid_t object, const char *name) {
    gs_label label = {""};
    gs_error unused;
    return gs_attribute_labels(object, name, 1, &label, &unused) == GS_OK ? label : (gs_label){""};
}
