/* A table of profiles is refused by its name, or has an increasing rho and nothing negative. */
#include <math.h>

#include "fuzz.h"
#include "input/text/profile_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = fuzz_file(data, size);
    gs_arrays arrays = {0};
    gs_text warnings = {0};
    gs_error error;
    const gs_status status = gs_profiles_read(path, &arrays, &warnings, &error);
    fuzz_require(status == GS_OK || strstr(error.message, path) == error.message, error.message);
    for (size_t i = 0; status == GS_OK && i < gs_array_count(arrays.list); i++) {
        const double *values = arrays.list->values;
        const size_t columns = arrays.list->shape[1];
        fuzz_require(values[i] >= 0 && isfinite(values[i]), "a value");
        fuzz_require(i == 0 || i % columns != 0 || values[i] > values[i - columns], "rho");
    }
    gs_text_free(&warnings);
    gs_arrays_free(&arrays);
    return 0;
}
