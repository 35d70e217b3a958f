/* A wall file is refused by its name, or gives finite arrays. If those make a wall, a step that
 * crosses it is screened as near, and one that changes sides crosses it. */
#include <math.h>

#include "core/random.h"
#include "fuzz.h"
#include "input/text/wall_file.h"
#include "physics/wall/wall.h"

static void try_steps(const gs_wall *wall) {
    GS_ROWS(x, 6);
    double box[4];
    bool near[GS_LANES];
    gs_wall_extent(wall, box);
    for (int i = 0; i < GS_LANES; i++) {
        const gs_random place = gs_random_draw(1, (uint64_t)i, 0, 0);
        const gs_random step = gs_random_draw(1, (uint64_t)i, 0, 1);
        for (int axis = 0; axis < 3; axis++) {
            const double low = axis < 2 ? -box[1] : box[2], size = box[axis < 2 ? 1 : 3] - low;
            x[axis][i] = low + size * place.u[axis];
            x[3 + axis][i] = x[axis][i] + size * (step.u[axis] - 0.5) * step.u[3];
        }
    }
    gs_wall_screen(wall, x, x + 3, true, near, GS_LANES);
    const bool any = gs_wall_screen(wall, x, x + 3, false, near, GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        const double from[3] = {x[0][i], x[1][i], x[2][i]}, to[3] = {x[3][i], x[4][i], x[5][i]};
        gs_hit hit;
        if (gs_wall_cross(wall, from, to, &hit))
            fuzz_require(any && near[i] && hit.share >= 0 && hit.share <= 1 && hit.element >= 0,
                         "");
        else
            fuzz_require(gs_wall_side(wall, from) == gs_wall_side(wall, to), "");
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = fuzz_file(data, size);
    gs_arrays arrays = {0};
    gs_text text = {0};
    gs_error error;
    gs_wall *wall = NULL;
    const gs_status status = gs_wall_read(path, &arrays, &text, &error);
    fuzz_require(status == GS_OK || strstr(error.message, path) == error.message, error.message);
    for (int k = 0; status == GS_OK && k < arrays.count; k++)
        for (size_t i = 0; i < gs_array_count(arrays.list + k); i++)
            fuzz_require(isfinite(arrays.list[k].values[i]), arrays.list[k].name);
    if (status == GS_OK && gs_wall_create(&wall, arrays.list, 1, &text, &text, &error) == GS_OK)
        try_steps(wall);
    gs_wall_destroy(wall);
    gs_text_free(&text);
    gs_arrays_free(&arrays);
    return 0;
}
