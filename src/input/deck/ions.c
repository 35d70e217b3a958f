/* The list of a plasma's ions, as in "deuteron 0.5, triton 0.48, 12 amu 6 e 0.02". */
#include "input/deck/sections.h"

#include <math.h>
#include <stdlib.h>

#include "core/constants.h"
#include "core/formula/words.h"
#include "input/deck/value.h"
#include "input/text/textfile.h"

#define FORM                                                                                       \
    "Each ion is a name or a mass and a charge, then its share, and commas part them: deuteron "   \
    "0.98, 12 amu 6 e 0.02"

#define LIGHTEST (0.5 * GS_AMU)
#define HEAVIEST (300 * GS_AMU)

static const char *respell(const char *name) {
    static const char *const spellings[][2] = {
        {" H p hydrogen ", "proton"},
        {" D deuterium ", "deuteron"},
        {" T tritium ", "triton"},
        {" He3 ", "helium3"},
        {" He He4 helium helium4 ", "alpha"},
    };
    for (int k = 0; k < GS_COUNT(spellings); k++)
        if (gs_word_is_listed(name, spellings[k][0]))
            return spellings[k][1];
    return name;
}

/* A share that is not given is NaN. */
static gs_status read_named(const gs_token *name, const gs_scope *scope, gs_ion *ion,
                            gs_error *error) {
    uint64_t index;
    gs_units units;
    GS_TRY(gs_parse_choice(respell(name->text), gs_keys[GS_KEY_SPECIES].choices + GS_FIRST_ION,
                           &index, error));
    const gs_mass_and_charge *species = &gs_species_values[GS_FIRST_ION + index];
    *ion = (gs_ion){species->mass, species->charge, NAN};
    const char *share = name->end + strspn(name->end, GS_BLANKS ":=");
    if (!*share)
        return GS_OK;
    GS_TRY(gs_parse_number(share, scope, &ion->per_electron, &units, error));
    return gs_units_check(&units, GS_PURE_NUMBER, error) == GS_FITS ? GS_OK : GS_BAD_INPUT;
}

static gs_status read_numbered(const char *text, const gs_scope *scope, gs_ion *ion,
                               gs_error *error) {
    gs_list list;
    gs_status status = gs_list_read(text, scope, GS_UNCHECKED, &list, error);
    if (status == GS_OK && list.count != 2 && list.count != 3)
        status = gs_bad_input(error, "it has %d number%s", list.count, gs_plural(list.count));
    if (status == GS_OK)
        *ion = (gs_ion){list.values[0], list.values[1], list.count == 3 ? list.values[2] : NAN};
    free(list.values);
    GS_TRY(status);
    if (!(ion->mass >= LIGHTEST && ion->mass <= HEAVIEST && ion->charge > 0 &&
          ion->charge / GS_ELEMENTARY <= ion->mass / GS_AMU + 0.5))
        return gs_bad_input(error, "no ion has a mass of %g kg and a charge of %g C", ion->mass,
                            ion->charge);
    return GS_OK;
}

static gs_status read_ion(char *text, const gs_scope *scope, gs_background *b, gs_error *error) {
    if (b->nions == GS_MAX_IONS)
        return gs_bad_input(error, "a plasma has at most %d kinds of ion", GS_MAX_IONS);
    const size_t length = strlen(text);
    const bool percent = length > 0 && text[length - 1] == '%';
    text[length - percent] = '\0';
    gs_ion *ion = &b->ions[b->nions++];
    const gs_token first = gs_token_read(text);
    const bool named = first.kind == GS_TOKEN_NAME && !gs_scope_defines(scope, first.text);
    gs_status status =
        named ? read_named(&first, scope, ion, error) : read_numbered(text, scope, ion, error);
    if (status == GS_OK && ion->per_electron < 0)
        status = gs_bad_input(error, "its share is negative");
    if (status == GS_BAD_INPUT)
        gs_error_set(error, -1, "'%.60s': %s. " FORM, text, error->message);
    ion->per_electron /= percent ? 100 : 1;
    return status;
}

static gs_status read_all(char *text, const gs_scope *scope, gs_background *b, double *sum,
                          gs_error *error) {
    for (char *item; (item = strsep(&text, ","));)
        GS_TRY(read_ion(gs_trim(item), scope, b, error));
    if (b->nions == 1 && isnan(b->ions[0].per_electron))
        b->ions[0].per_electron = 1;
    for (int k = 0; k < b->nions; k++)
        *sum += b->ions[k].per_electron;
    if (!(*sum > 0 && isfinite(*sum)))
        return gs_bad_input(error, "%s. " FORM,
                            *sum == 0 ? "the shares are all 0" : "a share is missing");
    return GS_OK;
}

gs_status gs_deck_ions(gs_deck *deck, const gs_entry *entry, gs_background *background,
                       gs_error *error) {
    const gs_scope scope = gs_deck_scope(deck);
    double sum = 0;
    char *text = strdup(entry->value);
    const gs_status status =
        text ? read_all(text, &scope, background, &sum, error) : gs_no_memory(error);
    free(text);
    GS_TRY(gs_entry_blame(deck, entry, status, error));
    if (fabs(sum - 1) > 1e-3)
        gs_entry_warn(deck, entry,
                      "the shares add up to %g, and are scaled to 1; the ions' density follows "
                      "from ne, since the plasma is neutral",
                      sum);
    gs_background_neutralise(background);
    return GS_OK;
}
