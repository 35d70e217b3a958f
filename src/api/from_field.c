/* Models of charged particles in a field that is named, with its keys, as in a deck. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "api/spec.h"
#include "core/c_locale.h"
#include "core/constants.h"
#include "core/cpu.h"
#include "physics/fields/table.h"
#include "physics/motion/species.h"

typedef struct {
    const gs_field_type *type;
    int count;
    const char *names[GS_MAX_PARAMETERS];
    gs_argument arguments[GS_MAX_PARAMETERS];
    int setting[GS_MAX_PARAMETERS];     /* that gave each argument, or -1 */
    char digits[GS_MAX_PARAMETERS][32]; /* a number that stands for a formula */
    gs_list lists[GS_MAX_PARAMETERS];
    gs_text *warnings;
} field_keys;

/* `why` is the reason for the verdict, and becomes the error. */
static gs_status judge(gs_verdict verdict, const char *name, gs_text *warnings,
                       const gs_error *why) {
    if (verdict == GS_DOUBTFUL)
        gs_text_add(warnings, "%s: %s\n", name, why->message);
    return verdict == GS_UNSUITED ? GS_BAD_INPUT : GS_OK;
}

static gs_status read_number(const field_keys *keys, int k, const gs_setting *setting,
                             const gs_scope *scope, double *number, gs_error *error) {
    gs_units units;
    GS_TRY(gs_setting_number(setting, scope, number, &units, error));
    const gs_verdict verdict = gs_units_check(&units, keys->type->parameters[k].measure, error);
    return judge(verdict, keys->names[k], keys->warnings, error);
}

static gs_status read_setting(field_keys *keys, const gs_setting *setting, int item,
                              const gs_scope *scope, gs_error *error) {
    int k = 0;
    while (k < keys->count && strcasecmp(setting->name, keys->names[k]) != 0)
        k++;
    if (k == keys->count) {
        gs_error_set(error, item, "the %s field has no such setting", keys->type->name);
        gs_error_suggest(error, setting->name, keys->names, keys->count);
        return GS_BAD_INPUT;
    }
    gs_argument *argument = &keys->arguments[k];
    if (keys->type->parameters[k].kind == GS_ARRAYS)
        return gs_bad_input(error, "the library opens no file; pass its variables as `arrays`");
    if (argument->given)
        return gs_bad_input(error, "it is given twice");
    argument->given = true;
    argument->text = setting->text;
    keys->setting[k] = item;

    if (keys->type->parameters[k].kind == GS_FILE && !setting->text)
        return gs_bad_input(error, "its text must be the file's contents");
    if (keys->type->parameters[k].kind == GS_NUMBER || !setting->text || setting->number != 0)
        GS_TRY(read_number(keys, k, setting, scope, &argument->number, error));
    if (!setting->text) {
        snprintf(keys->digits[k], sizeof keys->digits[k], "%.17g", argument->number);
        argument->text = keys->digits[k];
    }
    if (keys->type->parameters[k].kind != GS_LIST)
        return GS_OK;
    argument->list = &keys->lists[k];
    return gs_list_read(argument->text, scope, keys->type->parameters[k].measure, &keys->lists[k],
                        error);
}

static gs_status take_arrays(field_keys *keys, const gs_array *arrays, gs_error *error) {
    GS_TRY(gs_check_arrays(arrays, error));
    const bool given = arrays && arrays->name;
    for (int k = 0; k < keys->count; k++)
        if (keys->type->parameters[k].kind == GS_ARRAYS) {
            keys->arguments[k] = (gs_argument){.given = given, .arrays = arrays};
            return given ? GS_OK
                         : gs_bad_input(error, "the %s field needs arrays: the variables of %s",
                                        keys->type->name, keys->type->parameters[k].help);
        }
    return given ? gs_bad_input(error, "the %s field takes no arrays", keys->type->name) : GS_OK;
}

static gs_status create_field(field_keys *keys, const gs_field_spec *spec, gs_field **field,
                              gs_error *error) {
    const gs_field_type *type = keys->type;
    gs_names names;
    GS_TRY(gs_names_read(&names, spec->constants, error));
    for (int k = 0; k < GS_MAX_PARAMETERS && type->parameters[k].name; keys->count = ++k) {
        keys->names[k] = type->parameters[k].name;
        keys->arguments[k].number = type->parameters[k].fallback;
        keys->setting[k] = -1;
    }
    for (int i = 0; spec->settings && spec->settings[i].name; i++)
        GS_TRY(gs_spec_blame(read_setting(keys, &spec->settings[i], i, &names.scope, error),
                             spec->settings[i].name, i, error));
    GS_TRY(take_arrays(keys, spec->arrays, error));
    for (int k = 0; k < keys->count; k++)
        if (type->parameters[k].required && !keys->arguments[k].given)
            return gs_bad_input(error, "the %s field needs %s (%s)", type->name, keys->names[k],
                                type->parameters[k].help);

    const gs_status status =
        type->create(keys->arguments, &(gs_field_context){.names = names.scope}, field, error);
    if (status == GS_OK || error->item < 0 || error->item >= keys->count)
        return gs_spec_blame(status, type->name, -1, error);
    return gs_spec_blame(status, keys->names[error->item], keys->setting[error->item], error);
}

static gs_status read_species(const gs_field_type *type, const gs_field_spec *spec,
                              gs_species *species, gs_error *error) {
    const bool particles = spec->motion != GS_FIELDLINE;
    if (particles && !(spec->mass > 0 && isfinite(spec->mass)))
        return gs_bad_input(error, "mass must be positive and finite, not %g", spec->mass);
    if (particles && !isfinite(spec->charge / spec->mass))
        return gs_bad_input(error, "charge/mass must be finite");
    if ((unsigned)spec->motion > GS_FIELDLINE)
        return gs_bad_input(error, "there is no motion %d", (int)spec->motion);
    if ((unsigned)spec->boundary > GS_BOUNDARY_NONE)
        return gs_bad_input(error, "there is no boundary %d", (int)spec->boundary);
    if (spec->boundary == GS_BOUNDARY_EDGE && !type->toroidal)
        return gs_bad_input(error, "only a tokamak or a stellarator has an edge, and %s is neither",
                            type->name);
    if (spec->speed_of_light != 0 && !(spec->relativistic && spec->speed_of_light > 0))
        return gs_bad_input(error, "speed_of_light must be positive, and needs relativistic");
    const double c = spec->speed_of_light > 0 ? spec->speed_of_light : GS_SPEED_OF_LIGHT;
    *species = (gs_species){.motion = spec->motion ? spec->motion : type->motion,
                            .mass = spec->mass,
                            .charge = spec->charge,
                            .boundary = spec->boundary,
                            .c = particles && spec->relativistic ? c : 0};
    GS_TRY(gs_field_check_motion(type, species->motion, error));
    return gs_field_check_boundary(type, species->boundary, error);
}

static gs_status check_species(const gs_species *species, gs_text *warnings, gs_error *error) {
    const gs_verdict verdict = gs_species_check(&(gs_typed){species->mass, .given = true},
                                                &(gs_typed){species->charge, .given = true}, error);
    if (verdict == GS_FITS)
        return GS_OK;
    const char *name = error->item == GS_FAULT_OF_MASS ? "mass" : "charge";
    gs_error_set(error, -1,
                 "%s; the mass is in kg (1 amu = 1.66053907e-27 kg), and the charge in C (1 e = "
                 "1.602176634e-19 C)",
                 error->message);
    return gs_spec_blame(judge(verdict, name, warnings, error), name, -1, error);
}

static gs_status create_model(const gs_field_spec *given, gs_text *warnings, gs_model **model,
                              gs_error *error) {
    gs_field_spec spec;
    const gs_field_type *type;
    gs_species species;
    gs_field *field;
    GS_TRY(GS_SPEC_COPY(gs_field_spec, boundary, &spec, given));
    GS_TRY(gs_field_type_find(spec.field ? spec.field : "", &type, error));
    GS_TRY(read_species(type, &spec, &species, error));
    if (species.motion != GS_FIELDLINE)
        GS_TRY(check_species(&species, warnings, error));
    if (species.c > 0) {
        const gs_verdict verdict =
            gs_species_check_light(species.mass, species.charge, spec.speed_of_light, error);
        GS_TRY(gs_spec_blame(judge(verdict, "relativistic", warnings, error), "relativistic", -1,
                             error));
    }
    field_keys keys = {.type = type, .warnings = warnings};
    const gs_status status = create_field(&keys, &spec, &field, error);
    for (int k = 0; k < keys.count; k++)
        free(keys.lists[k].values);
    GS_TRY(status);
    gs_text_add(&field->warnings, "%s", gs_text_string(warnings));
    GS_TRY(gs_model_in_field(field, &species, model, error));
    gs_text_add(&(*model)->notes, "%s", gs_text_string(&field->notes));
    return GS_OK;
}

GS_ANY_CPU gs_status gs_model_from_field(const gs_field_spec *spec, gs_model **model,
                                         gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    *model = NULL;
    GS_TRY(gs_cpu_check(error));
    gs_c_locale locale;
    GS_TRY(gs_c_locale_begin(&locale, error));
    gs_text warnings = {0};
    const gs_status status = create_model(spec, &warnings, model, error);
    gs_text_free(&warnings);
    gs_c_locale_end(locale);
    return status;
}

const char *gs_model_notes(const gs_model *model) {
    return model ? gs_text_string(&model->notes) : "";
}

const char *gs_model_warnings(const gs_model *model) {
    return model && model->field ? gs_text_string(&model->field->warnings) : "";
}

gs_status gs_model_probe(const gs_model *model, const double x[3], double B[3], double E[3],
                         gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    if (!model || !model->field)
        return gs_bad_input(error, "the model has no field");
    GS_TRY(gs_field_check_point(model->field, x, error));
    GS_TRY(gs_field_probe(model->field, x, B, E, error));
    for (int j = 0; j < 3; j++)
        if (!isfinite(B[j]) || !isfinite(E[j]))
            return gs_bad_input(error, "the field is not defined at (%g, %g, %g)", x[0], x[1],
                                x[2]);
    return GS_OK;
}
