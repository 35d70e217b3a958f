/* Any text is refused with a cause, or gives a field in which a line can be followed. A first line
 * that begins with '=' is the list of currents. */
#include "fuzz.h"
#include "gyrosplit.h"

static void follow(const gs_model *model) {
    double z[3][2] = {{1.5, 0}, {0, -1.1}, {0, 0.3}};
    double *const rows[] = {z[0], z[1], z[2]};
    fuzz_push(model, 2, rows);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = fuzz_text(data, size < 2048 ? size : 2048), *coils = text;
    const char *currents = *text == '=' && strchr(text, '\n') ? strsep(&coils, "\n") + 1 : NULL;
    const gs_field_spec spec = {
        .size = sizeof spec,
        .field = "coils",
        .settings = (const gs_setting[]){{.name = "file", .text = coils},
                                         {.name = "box", .text = "1 2 -0.5 0.5"},
                                         {.name = "grid", .text = "4 1 4"},
                                         {.name = "order", .number = size % 2 ? 3 : 4},
                                         {.name = currents ? "currents" : NULL, .text = currents},
                                         {0}},
        .motion = GS_FIELDLINE,
    };
    gs_error error = {.message = ""};
    gs_model *model;
    const gs_status status = gs_model_from_field(&spec, &model, &error);
    free(text);
    fuzz_require(status == GS_OK || (status == GS_BAD_INPUT && error.message[0]), error.message);
    if (status == GS_OK)
        follow(model);
    gs_model_destroy(model);
    return 0;
}
