/* Any text is refused with a cause, or gives a tokamak in which particles can be pushed. */
#include <math.h>

#include "fuzz.h"
#include "gyrosplit.h"
#include "physics/motion/field.h"

/* A few steps from the axis and from the corners of the grid. */
static void push(const gs_model *model) {
    const gs_geometry *geometry = model->field->geometry;
    const double *axis = geometry->axis, *box = geometry->box;
    double z[6][3] = {
        {axis[0], box[0], box[1]}, {0}, {axis[1], box[2], box[3]}, {1, -1, 1}, {1, 1, 1}};
    double *const rows[] = {z[0], z[1], z[2], z[3], z[4], z[5]};
    fuzz_push(model, 3, rows);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = fuzz_text(data, size);
    const gs_field_spec spec = {
        .size = sizeof spec,
        .field = "geqdsk",
        .settings = (const gs_setting[]){{.name = "file", .text = text}, {0}},
        .mass = 1,
        .charge = 1,
        .motion = size % 2 ? GS_ORBIT : GS_GYROCENTER,
    };
    gs_error error = {.message = ""};
    gs_model *model;
    const gs_status status = gs_model_from_field(&spec, &model, &error);
    free(text);
    if (status != GS_OK) {
        fuzz_require(status == GS_BAD_INPUT && error.message[0], error.message);
        return 0;
    }
    const double *axis = model->field->geometry->axis;
    double B[3], E[3];
    gs_model_probe(model, (const double[]){axis[0], 0, axis[1]}, B, E, &error);
    fuzz_require(isfinite(B[0] + B[1] + B[2]), gs_model_notes(model));
    push(model);
    gs_model_destroy(model);
    return 0;
}
