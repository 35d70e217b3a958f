#include <omp.h>

#include "api/simulation.h"
#include "core/cpu.h"
#include "input/deck/keys.h"

GS_ANY_CPU const char *gs_py_lacks(void) {
    return gs_cpu_lacks();
}

void gs_py_before_fork(void) {
    omp_pause_resource_all(omp_pause_soft);
}

bool gs_py_needs_program(const char *key) {
    const int run = gs_key_find(GS_IN_RUN, key), output = gs_key_find(GS_IN_OUTPUT, key);
    return run == GS_KEY_WALL_TIME || run == GS_KEY_CHECKPOINT_EVERY ||
           output == GS_KEY_SNAPSHOT_EVERY || output == GS_KEY_COLLECTIVE;
}

static bool is_models(gs_key_id id) {
    return (id >= GS_KEY_MOTION && id <= GS_KEY_SPEED_OF_LIGHT) || id == GS_KEY_BOUNDARY;
}

/* A mistyped key goes to the section of the nearest known key, whose error then suggests that. */
const char *gs_py_section(const char *key, bool to_model) {
    const char *names[GS_NKEYS];
    gs_section homes[GS_NKEYS];
    int count = 0;
    if (to_model && (gs_any_field_takes(key) || gs_key_find(GS_IN_FIELD, key) >= 0))
        return gs_section_names[GS_IN_FIELD];
    const int home = gs_key_home(key);
    if (home >= 0) {
        const int id = gs_key_find(home, key);
        const bool pushers = home == GS_IN_PARTICLES || home == GS_IN_RUN || home == GS_IN_STOP ||
                             home == GS_IN_OUTPUT;
        const bool models = home == GS_IN_SYSTEM || (id >= 0 && is_models(id));
        return (to_model ? models : pushers && !models) ? gs_section_names[home] : NULL;
    }
    for (gs_key_id id = GS_KEY_MOTION; id <= GS_KEY_HISTOGRAM_EVERY; id++)
        if (is_models(id) == to_model) {
            homes[count] = gs_keys[id].section;
            names[count++] = gs_keys[id].name;
        }
    const char *nearest = gs_nearest_name(key, names, count);
    for (int k = 0; k < count; k++)
        if (names[k] == nearest)
            return gs_section_names[homes[k]];
    return gs_section_names[to_model ? GS_IN_FIELD : GS_IN_PARTICLES];
}

void gs_py_use_formats(const gs_formats *formats) {
    gs_binary_formats = formats;
}

gs_status gs_py_add_array(gs_arrays *arrays, const char *path, const char *name, int rank,
                          const size_t *shape, double **values, gs_error *error) {
    double bytes = sizeof **values;
    if (rank > GS_MAX_RANK || strlen(name) >= GS_MAX_ARRAY_NAME)
        return gs_bad_input(error, "%.700s: %.60s has too many dimensions or too long a name", path,
                            name);
    for (int axis = 0; axis < rank; axis++)
        bytes *= (double)shape[axis];
    GS_TRY(gs_arrays_reserve(arrays, bytes, path, error));
    *values = gs_arrays_add(arrays, name, rank, shape);
    return *values ? GS_OK : gs_no_memory(error);
}

int gs_py_usual_threads(void) {
    return omp_get_max_threads();
}

gs_status gs_py_probe(const gs_simulation *model, size_t count, const double *points, double t,
                      double *B, double *E, gs_error *error) {
    const gs_field *field = model->config.model->field;
    if (!field)
        return gs_bad_input(error, "a general system has no field");
    for (size_t at = 0; at < 3 * count; at += 3) {
        double flux[GS_FLUX_ROWS];
        GS_TRY(gs_field_check_point(field, points + at, error));
        GS_TRY(gs_field_probe_at(field, points + at, t, B + at, E + at, error));
        if (field->geometry && field->geometry->locate)
            GS_TRY(gs_field_locate(field, points + at, flux, error));
    }
    return GS_OK;
}
