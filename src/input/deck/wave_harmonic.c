/* The checks of a wave's harmonics, be they from formulas or from a table. */
#include <string.h>

#include "core/vmath.h"
#include "input/deck/unit_checks.h"
#include "input/deck/wave.h"

#define HIGHEST_NUMBER 10000
#define HIGHEST_FREQUENCY 1e12 /* Hz */
#define LARGEST_VALUE 1e30

gs_status gs_wave_read_list(gs_deck *deck, gs_key_id id, gs_list *list, gs_error *error) {
    const gs_entry *entry = deck->values[id].entry;
    const gs_scope scope = gs_deck_scope(deck);
    if (!entry)
        return id > GS_KEY_WAVE_M
                   ? GS_OK
                   : gs_key_blame(deck, id,
                                  gs_bad_input(error, "it is missing; give n and m, or a file"),
                                  error);
    GS_TRY(gs_entry_blame(
        deck, entry, gs_list_read(entry->value, &scope, gs_keys[id].measure, list, error), error));
    error->column = 0;
    if (id == GS_KEY_FREQUENCY && strstr(entry->value, "rad") &&
        !gs_formula_mentions(entry->value, &scope, "pi"))
        return gs_bad_entry(deck, entry, error,
                            "it is f, in Hz, and not an angular frequency; divide that by 2*pi");
    if (list->scaled && list->bare)
        return gs_bad_entry(deck, entry, error,
                            "a unit belongs to one number alone, so give each its own");
    for (int k = 0; id == GS_KEY_PHASE && !list->scaled && k < list->count; k++)
        if (gs_looks_like_degrees(list->values[k])) {
            gs_entry_warn(deck, entry, "%g looks like degrees, which need the unit deg",
                          list->values[k]);
            break;
        }
    return GS_OK;
}

gs_status gs_wave_take(gs_wave_reading *w, int index, gs_harmonic h,
                       double values[GS_WAVE_PARTS][GS_WAVE_NODES], gs_error *error) {
    for (int k = 0; k < 2; k++) {
        const double number = k ? h.m : h.n;
        if (number != round(number) || fabs(number) > HIGHEST_NUMBER)
            return gs_bad_item(error, GS_KEY_WAVE_N + k,
                               "%s is %g, but must be a whole number, and at most %d in size",
                               k ? "m" : "n", number, HIGHEST_NUMBER);
    }
    if (!(fabs(h.omega) <= 2 * GS_PI * HIGHEST_FREQUENCY))
        return gs_bad_item(error, GS_KEY_FREQUENCY, "the frequency may be at most %g Hz",
                           HIGHEST_FREQUENCY);
    if (w->ideal && h.omega == 0)
        return gs_bad_item(
            error, GS_KEY_FREQUENCY,
            "a potential alone is an ideal mode, which needs a frequency. For a static "
            "island give alpha, and for an electrostatic mode alpha = 0 too");
    for (int part = 0; part < GS_WAVE_PARTS; part++) {
        double peak = 0;
        for (int k = 0; k < GS_WAVE_NODES; k++) {
            if (!(fabs(values[part][k]) < LARGEST_VALUE))
                return gs_bad_item(
                    error, GS_KEY_ALPHA + part,
                    "it is not defined, or too large, at rho = %.3g, for n = %g and m = %g",
                    w->nodes[k / GS_LANES][GS_RHO][k % GS_LANES], h.n, h.m);
            peak = fmax(peak, fabs(values[part][k]));
            if (k > GS_WAVE_FADE * GS_WAVE_CELLS)
                w->faded[part] = fmax(w->faded[part], fabs(values[part][k]));
        }
        w->peak[part] = fmax(w->peak[part], peak);
        if (h.m != 0 && peak > 0)
            w->axis_share = fmax(w->axis_share, fabs(values[part][0]) / peak);
    }
    return gs_wave_set(w->wave, w->field, index, h, w->ideal, values, error);
}
