/* [beam]: one injector, or a table of them. A key serves every row, in place of its columns,
 * unless the key is the deck's and the table is given later. */
#include <stdlib.h>

#include "core/formula/list.h"
#include "core/vmath.h"
#include "input/deck/sections.h"
#include "input/text/textfile.h"
#include "physics/beam/stopping.h"

#define WIDEST_DIVERGENCE 0.2 /* rad; a real one is below 0.03 */
#define LEAST_PASSED 1e-3     /* by an aperture */
#define MOST_POWER 1e12       /* W */
#define LEAST_POWER 1e3       /* W; less was probably meant in MW */

// clang-format off
static const char *const COLUMNS[GS_INJECTOR_NUMBERS] = {
    "energy", "power", "fraction_1", "fraction_2", "fraction_3",
    "R", "phi", "z", "tangency", "tilt",
    "size_h", "size_v", "divergence_h", "divergence_v", "focus_h", "focus_v",
    "aperture_distance", "aperture_width", "aperture_height"};

static const gs_measure MEASURES[GS_INJECTOR_NUMBERS] = {
    GS_ENERGY, GS_POWER, GS_PURE_NUMBER, GS_PURE_NUMBER, GS_PURE_NUMBER,
    GS_DISTANCE, GS_ANGLE, GS_DISTANCE, GS_DISTANCE, GS_ANGLE,
    GS_DISTANCE, GS_DISTANCE, GS_ANGLE, GS_ANGLE, GS_DISTANCE, GS_DISTANCE,
    GS_DISTANCE, GS_DISTANCE, GS_DISTANCE};
// clang-format on

static const gs_table_kind KIND = {
    COLUMNS, MEASURES, GS_INJECTOR_NUMBERS, GS_MAX_INJECTORS,
    "a key of several numbers has a column for each, as in size_h and size_v"};

/* The numbers of each key, from GS_KEY_BEAM_ENERGY on. */
static const int COUNTS[] = {1, 1, 3, 1, 1, 1, 1, 1, 2, 2, 2, 3};
_Static_assert(GS_COUNT(COUNTS) == GS_KEY_BEAM_FILE - GS_KEY_BEAM_ENERGY, "a count for each key");

static int first_number(gs_key_id id) {
    int first = 0;
    for (gs_key_id before = GS_KEY_BEAM_ENERGY; before < id; before++)
        first += COUNTS[before - GS_KEY_BEAM_ENERGY];
    return first;
}

static gs_status check_setting(const gs_config *config, gs_error *error) {
    const gs_model *model = config->model;
    const gs_background *plasma = &config->background;
    if (!plasma->geometry)
        return gs_bad_input(error, "a beam needs a tokamak or a stellarator with flux surfaces: "
                                   "field.model = geqdsk, solovev or vmec");
    if (!gs_has_particles(model))
        return gs_bad_input(error, "a beam needs particles.motion = orbit or gyrocenter");
    if (!gs_hydrogen_isotope(&(gs_ion){model->mass, model->charge, 0}))
        return gs_bad_input(error, "the fit of a beam's stopping is for hydrogen, so "
                                   "particles.species must be proton, deuteron or triton");
    if (!plasma->nions)
        return gs_bad_input(error, "a beam needs a [plasma], with ne, Te and ions");
    if (!gs_background_is_layered(plasma) || plasma->label)
        return gs_bad_input(error,
                            "a beam needs a plasma whose profiles depend on the field's rho alone");
    return GS_OK;
}

static gs_status refuse_other_starts(const gs_deck *deck, gs_error *error) {
    GS_EACH_ENTRY (entry, deck, GS_IN_PARTICLES)
        if (gs_entry_gives_starts(deck, entry)) {
            gs_error_set(error, -1, "the [beam] gives the starts and their weights");
            if (gs_key_find(GS_IN_BEAM, entry->name) >= 0)
                gs_error_append(error, "; did you mean beam.%s?", entry->name);
            return gs_entry_blame(deck, entry, GS_BAD_INPUT, error);
        }
    return GS_OK;
}

/* One number may stand for both of a pair. */
static gs_status read_list(gs_deck *deck, gs_key_id id, double *numbers, gs_error *error) {
    const gs_entry *entry = deck->values[id].entry;
    const gs_scope scope = gs_deck_scope(deck);
    const int count = COUNTS[id - GS_KEY_BEAM_ENERGY];
    gs_list list;
    gs_status status = gs_list_read(entry->value, &scope, gs_keys[id].measure, &list, error);
    if (status == GS_OK && list.count != count && !(list.count == 1 && count == 2))
        status = gs_bad_input(error, "it takes %d numbers, and has %d: %s", count, list.count,
                              gs_keys[id].help);
    else if (status == GS_OK && list.scaled && list.bare)
        status = gs_bad_input(error, "a unit belongs to one number alone, so give each its own");
    for (int k = 0; status == GS_OK && k < count; k++)
        numbers[k] = list.values[k % list.count];
    free(list.values);
    error->column = 0;
    return gs_entry_blame(deck, entry, status, error);
}

/* Gives every injector the key's numbers, or else those of its row of the table. */
static gs_status take_key(gs_config *config, gs_key_id id, const gs_array *table, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_value *value = &deck->values[id];
    const int first = first_number(id), count = COUNTS[id - GS_KEY_BEAM_ENERGY];
    const gs_entry *file = deck->values[GS_KEY_BEAM_FILE].entry;
    if (value->entry && file && gs_array_find(table, COLUMNS[first])) {
        if (value->entry->line && !file->line)
            *value = (gs_value){0};
        else if (value->entry->line || deck->called)
            gs_text_add(&deck->warnings, "beam.%s serves every row of the table, in place of %s\n",
                        gs_keys[id].name, count > 1 ? "its columns" : "its column");
    }
    double numbers[3] = {value->entry ? value->number : id == GS_KEY_FRACTIONS};
    const gs_array *columns[3] = {0};
    int found = 0;
    for (int j = 0; !value->entry && j < count; j++)
        found += (columns[j] = gs_array_find(table, COLUMNS[first + j])) != NULL;
    for (int j = 0; found > 0 && j < count; j++)
        if (!columns[j])
            return gs_bad_entry(deck, deck->values[GS_KEY_BEAM_FILE].entry, error,
                                "the table has a part of %s, but no column %s", gs_keys[id].name,
                                COLUMNS[first + j]);
    if (!value->entry && !found &&
        (id <= GS_KEY_POWER || id == GS_KEY_BEAM_R || id == GS_KEY_TANGENCY))
        return gs_bad_key(deck, GS_IN_BEAM, gs_keys[id].name, error, "it is missing%s",
                          table ? ", and the table has no such column" : "");
    if (value->entry && count > 1)
        GS_TRY(read_list(deck, id, numbers, error));
    for (int k = 0; k < config->beam.count; k++)
        for (int j = 0; j < count; j++)
            config->beam.injectors[k].numbers[first + j] =
                found ? columns[j]->values[k] : numbers[j];
    return GS_OK;
}

/* Roughly, as if the beam were a Gaussian there. */
static double share_passed(const gs_injector *in) {
    double share = 1;
    for (int j = 0; in->aperture_distance > 0 && j < 2; j++) {
        const double L = in->aperture_distance,
                     shrunk = in->focus[j] != 0 ? 1 - L / in->focus[j] : 1;
        share *=
            erf(in->aperture[j] / 2 / hypot(in->size[j] * shrunk / sqrt(6), L * in->divergence[j]));
    }
    return share;
}

/* error->item is the key at fault. Percentages serve as fractions too. */
static gs_status check_injector(const gs_beam *beam, const gs_injector *in, gs_error *error) {
    const double specific = gs_specific_energy(beam, in->energy), *f = in->fractions;
    const double sum = f[0] + f[1] + f[2];
    if (!(in->power >= 0 && in->power <= MOST_POWER))
        return gs_bad_item(error, GS_KEY_POWER, "the power is %g W, and must be from 0 to %g",
                           in->power, MOST_POWER);
    if (in->power == 0)
        return GS_OK;
    if (!(specific >= 1 && specific <= GS_STOPPING_FASTEST))
        return gs_bad_item(
            error, GS_KEY_BEAM_ENERGY,
            "the energy is %.4g keV/amu, and the fit of the stopping holds from %d to %g; "
            "without a unit it is in joules",
            specific, GS_STOPPING_SLOWEST, GS_STOPPING_FASTEST);
    if (fmin(f[0], fmin(f[1], f[2])) < 0 || fmin(fabs(sum - 1), fabs(sum / 100 - 1)) > 0.02)
        return gs_bad_item(error, GS_KEY_FRACTIONS,
                           "the fractions are %g, %g and %g, which are not shares that add up to 1",
                           f[0], f[1], f[2]);
    if (!(fabs(in->tangency) < in->R))
        return gs_bad_item(
            error, GS_KEY_TANGENCY,
            "the radius of tangency, %g m, must be smaller than the source's R, %g m", in->tangency,
            in->R);
    if (!(fabs(in->tilt) < GS_PI / 2))
        return gs_bad_item(
            error, GS_KEY_TILT,
            "the tilt is %g rad, which is past the vertical; degrees need the unit deg", in->tilt);
    for (int j = 0; j < 2; j++) {
        if (!(in->size[j] >= 0 && in->size[j] < in->R))
            return gs_bad_item(error, GS_KEY_SIZE,
                               "the source's size is %g m, and must be from 0 to its R",
                               in->size[j]);
        if (!(in->divergence[j] >= 0 && in->divergence[j] <= WIDEST_DIVERGENCE))
            return gs_bad_item(
                error, GS_KEY_DIVERGENCE,
                "the divergence is %g rad, and must be from 0 to %g; degrees need the unit deg",
                in->divergence[j], WIDEST_DIVERGENCE);
    }
    const double L = in->aperture_distance;
    if (L < 0 || L > hypot(in->R, in->z) || (L == 0 && fmax(in->aperture[0], in->aperture[1]) > 0))
        return gs_bad_item(
            error, GS_KEY_APERTURE,
            "the aperture is %g m from the source, and must lie between that and the plasma", L);
    if (fmin(in->aperture[0], in->aperture[1]) < 0 || !(share_passed(in) >= LEAST_PASSED))
        return gs_bad_item(error, GS_KEY_APERTURE,
                           "the aperture lets less than %g of the beam through; it is a distance, "
                           "a width and a height",
                           LEAST_PASSED);
    return GS_OK;
}

/* Puts the key's place before the message, or that of the row if the number is the table's. */
static gs_status blame(const gs_deck *deck, const gs_array *table, int row, gs_error *error) {
    const gs_key_id id = error->item;
    if (!table || deck->values[id].entry)
        return gs_key_blame(deck, id, GS_BAD_INPUT, error);
    gs_error_prefix(error, "%.700s:%.0f: ", deck->beam_file, table->values[row]);
    return GS_BAD_INPUT;
}

static void warn(gs_deck *deck, const gs_array *table, int row, gs_error *doubt) {
    blame(deck, table, row, doubt);
    gs_text_add(&deck->warnings, "%s\n", doubt->message);
}

static gs_status check_aim(gs_config *config, const gs_array *table, gs_error *error) {
    const gs_beam *beam = &config->beam;
    double box[4];
    int missing = 0, first = 0;
    gs_wall_extent(beam->envelope, box);
    for (int k = 0; k < beam->count; k++) {
        const gs_injector *in = &beam->injectors[k];
        const gs_ray ray = gs_centre_line(in);
        if (in->power > 0 && gs_wall_side(beam->envelope, ray.origin) == GS_INSIDE) {
            gs_error_set(error, GS_KEY_BEAM_R,
                         "the source lies in the plasma, which reaches R = %.4g m", box[1]);
            return blame(config->deck, table, k, error);
        }
        if (in->power > 0 && !gs_beam_is_aimed(beam, in) && missing++ == 0)
            first = k;
    }
    gs_error_set(error, GS_KEY_TANGENCY,
                 "the beam's centre line misses the plasma, which lies from R = %.4g to %.4g m and "
                 "z = %.4g to %.4g m",
                 box[0], box[1], box[2], box[3]);
    if (missing > 1)
        gs_error_append(error, "; so do those of %d more rows", missing - 1);
    if (missing > 0)
        warn(config->deck, table, first, error);
    return GS_OK;
}

static void warn_of_range(gs_config *config, const gs_array *table) {
    const gs_beam *beam = &config->beam;
    gs_error doubt;
    double slowest = GS_STOPPING_SLOWEST;
    int row = -1;
    for (int k = 0; k < beam->count; k++)
        for (int part = 1; beam->injectors[k].power > 0 && part <= GS_BEAM_PARTS; part++) {
            const double energy = gs_specific_energy(beam, beam->injectors[k].energy / part);
            if (beam->injectors[k].fractions[part - 1] > 0 && energy < slowest) {
                slowest = energy;
                row = k;
            }
        }
    gs_error_set(&doubt, GS_KEY_BEAM_ENERGY,
                 "some neutrals have %.3g keV/amu, below the range of the fit of their stopping; "
                 "they are stopped as those of %d are",
                 slowest, GS_STOPPING_SLOWEST);
    if (row >= 0)
        warn(config->deck, table, row, &doubt);
    gs_error_set(&doubt, GS_KEY_POWER,
                 "the whole power is only %g W; without a unit it is in watts", beam->power);
    if (beam->power < LEAST_POWER && !config->deck->values[GS_KEY_POWER].units.used)
        warn(config->deck, table, 0, &doubt);
    const double ne = beam->largest[GS_NE], Te = beam->largest[GS_TE], Z = beam->largest[GS_ZEFF];
    if (ne < GS_STOPPING_THINNEST || ne > GS_STOPPING_DENSEST || Te < GS_STOPPING_COLDEST ||
        Te > GS_STOPPING_HOTTEST || Z > GS_STOPPING_ZEFF)
        gs_text_add(&config->deck->warnings,
                    "the plasma reaches ne = %.3g m^-3, Te = %.3g keV and Zeff = %.3g, outside the "
                    "range of the fit of a beam's stopping: %g to %g, %g to %g, and up to %d\n",
                    ne, Te / GS_KEV, Z, GS_STOPPING_THINNEST, GS_STOPPING_DENSEST,
                    GS_STOPPING_COLDEST / GS_KEV, GS_STOPPING_HOTTEST / GS_KEV, GS_STOPPING_ZEFF);
}

static gs_status take_injectors(gs_config *config, const gs_array *table, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_beam *beam = &config->beam;
    beam->count = table ? (int)table->shape[0] : 1;
    beam->mass = config->model->mass;
    beam->injectors = calloc((size_t)beam->count, sizeof *beam->injectors);
    GS_TRY(GS_ALLOCATED(beam->injectors, error));
    for (gs_key_id id = GS_KEY_BEAM_ENERGY; id < GS_KEY_BEAM_FILE; id++)
        GS_TRY(take_key(config, id, table, error));
    for (int k = 0; k < beam->count; k++)
        if (check_injector(beam, &beam->injectors[k], error) != GS_OK)
            return blame(deck, table, k, error);
    GS_TRY(gs_deck_blame(deck, GS_IN_BEAM, NULL,
                         gs_beam_prepare(beam, config->model, &config->background, error), error));
    if (beam->power == 0) {
        gs_error_set(error, GS_KEY_POWER, "the beam's whole power is 0");
        return blame(deck, table, 0, error);
    }
    warn_of_range(config, table);
    return check_aim(config, table, error);
}

gs_status gs_beam_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    if (!gs_deck_has(deck, GS_IN_BEAM))
        return GS_OK;
    GS_TRY(gs_keys_check(deck, GS_IN_BEAM, NULL, 0, error));
    GS_TRY(gs_deck_blame(deck, GS_IN_BEAM, NULL, check_setting(config, error), error));
    GS_TRY(refuse_other_starts(deck, error));
    GS_TRY(gs_keys_read(deck, GS_KEY_BEAM_ENERGY, GS_KEY_BEAM_FILE, error));
    gs_arrays table = {0};
    gs_status status =
        deck->values[GS_KEY_BEAM_FILE].entry
            ? gs_key_read_table(deck, GS_KEY_BEAM_FILE, &KIND, &deck->beam_file, &table, error)
            : GS_OK;
    if (status == GS_OK)
        status = take_injectors(config, table.list, error);
    gs_arrays_free(&table);
    return status;
}
