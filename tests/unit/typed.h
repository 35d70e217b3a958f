/* Systems typed as in a deck, for tests. */
#ifndef GS_TESTS_TYPED_H
#define GS_TESTS_TYPED_H

#include <stdlib.h>

#include "check.h"
#include "physics/system/system.h"

/* A charged particle obeys the Jacobi identity exactly where div B = 0. */
#define PARTICLE(H, Bx, By, Bz)                                                                    \
    "x y z vx vy vz; (vx^2 + vy^2 + vz^2)/2 + " H "; x,vx = 1; y,vy = 1; z,vz = 1; vy,vz = " Bx    \
    "; vz,vx = " By "; vx,vy = " Bz

/* The paper's gyrocenter examples, with mu as a variable that has no bracket. */
#define SLAB                                                                                       \
    "x y z u mu; x^2 + y^2 + mu*z^2 + u^2/2; x,z = 1/(sqrt(2)*z^2); y,z = -1/(sqrt(2)*z^2); x,u "  \
    "= 1/sqrt(2); y,u = 1/sqrt(2)"
#define ELLIPTIC                                                                                   \
    "x y z u mu; mu*(0.7*x^2 + 1.6*y^2) + 2*z^2 + u^2/2; x,y = -1/(0.7*x^2 + 1.6*y^2); z,u = 1"

/* "q p; p^2/2 + q^2/2; q,p = 1; C = q": the variables, H, and then brackets and invariants. */
static inline gs_status try_system(const char *text, gs_model **model, gs_error *error) {
    enum {
        MOST = 600
    };
    const char *variables[GS_MAX_VARIABLES + 1];
    gs_system_item items[MOST];
    gs_scope scope = {.variables = variables};
    char *copy = strdup(text), *rest = copy;
    for (char *names = strsep(&rest, ";"); names;)
        variables[scope.nvariables++] = strsep(&names, " ");
    int count = 0;
    items[count++] = (gs_system_item){.kind = GS_HAMILTONIAN, .formula = strsep(&rest, ";")};
    while (rest) {
        char *formula = strsep(&rest, ";") + 1, *second = strsep(&formula, " ");
        const char *first = strsep(&second, ",");
        gs_system_item item = {second ? GS_BRACKET : GS_INVARIANT, -1, -1, first, formula + 2};
        for (int j = 0; second && j < scope.nvariables; j++) {
            item.a = strcmp(first, variables[j]) == 0 ? j : item.a;
            item.b = strcmp(second, variables[j]) == 0 ? j : item.b;
        }
        items[count++] = item;
    }
    const gs_status status = gs_system_create(&scope, items, count, model, error);
    free(copy);
    return status;
}

static inline gs_model *typed_system(const char *text) {
    gs_model *model;
    gs_error error;
    assert_ok(try_system(text, &model, &error));
    return model;
}

/* The message with which the system is refused. */
static inline gs_error refusal(const char *text) {
    gs_model *model;
    gs_error error = {.message = ""};
    if (try_system(text, &model, &error) != GS_BAD_INPUT)
        fail_msg("\"%s\" was accepted", text);
    return error;
}

#endif
