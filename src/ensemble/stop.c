#include "ensemble/stop.h"

#include <string.h>

gs_status gs_stop_compile(const gs_model *model, const char *text, const gs_scope *names,
                          gs_program **program, gs_text *warnings, gs_error *error) {
    (void)warnings;
    const char *variables[GS_MAX_VARIABLES + 1];
    const int time = model->nvariables;
    variables[time] = "t";
    for (int j = 0; j < time; j++) {
        variables[j] = model->names[j];
        if (strcmp(variables[j], "t") == 0 && gs_formula_mentions(text, names, "t"))
            return gs_bad_input(error, "'t' is both the time and a variable");
    }
    for (int j = 0; j <= time; j++)
        if (gs_scope_defines(names, variables[j]) && gs_formula_mentions(text, names, variables[j]))
            return gs_bad_input(error, "'%s' is both a constant and %s", variables[j],
                                j == time ? "the time" : "a coordinate");
    gs_scope scope = *names;
    scope.variables = variables;
    scope.nvariables = time + 1;
    scope.cylindrical = model->field != NULL;
    return gs_program_condition(text, &scope, program, error);
}
