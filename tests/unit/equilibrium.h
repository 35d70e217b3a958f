/* A small G-EQDSK file that tests spoil in many ways, and its field in closed form:
 *
 *     psi = (R^2 - 1) Z^2 / 8 + (R^2 - 4)^2 / 16,    F = 6 + psi / 2 inside the plasma.
 *
 * The axis is at (2, 0). The edge is the separatrix, psi = 9/16: the line R = 1 and the ellipse
 * R^2 + 2 Z^2 = 7, which meet in X-points at Z = +-sqrt(3). */
#ifndef GS_TESTS_EQUILIBRIUM_H
#define GS_TESTS_EQUILIBRIUM_H

#include "check.h"
#include "physics/fields/table.h"

#define PSI_EDGE (9.0 / 16)
#define CURRENT (-3.612e6) /* the integral of -(3 R^2 - 1) / (4 mu0 R) over the plasma */

static inline double exact_psi(double R, double Z) {
    return (R * R - 1) * Z * Z / 8 + (R * R - 4) * (R * R - 4) / 16;
}

static inline void exact_field(double R, double Z, double B[3]) {
    const bool inside = R > 1 && R * R + 2 * Z * Z < 7;
    B[0] = -(R * R - 1) * Z / (4 * R);
    B[1] = (6 + (inside ? exact_psi(R, Z) : PSI_EDGE) / 2) / R;
    B[2] = (Z * Z + R * R - 4) / 4;
}

/* Places among the twenty numbers of the header. */
enum {
    RDIM = 0,
    RLEFT = 3,
    RAXIS = 5,
    PSI_AT_AXIS = 7,
    PSI_AT_EDGE = 8,
    BCENTR = 9,
    PLASMA_CURRENT = 10,
    PSI_AT_EDGE_AGAIN = 17
};

typedef struct {
    const char *title, *format, *line_end; /* the title takes nw and nh */
    int nw, nh, each_line;
    double header[20], unit, q; /* the file holds psi times the unit */
    int nboundary, nlimiter;    /* a negative count ends the file after q */
    double limiter[16];
} sketch;

static inline sketch plain_sketch(double unit) {
    const double edge = PSI_EDGE * unit;
    return (sketch){
        .title = "  TEST    01/02/2003    #000001  100ms             3%4d%4d\n",
        .format = "%16.9E",
        .line_end = "\n",
        .nw = 12,
        .nh = 15,
        .each_line = 5,
        .header = {2.5, 4.6, 2, 0.5, 0, 2, 0, 0, edge, 3.14, CURRENT, 0, 0, 2, 0, 0, 0, edge},
        .unit = unit,
        .q = 2.4495,
        .nboundary = 9,
        .nlimiter = 4,
        .limiter = {0.8, -2, 2.8, -2, 2.8, 2, 0.8, 2},
    };
}

static inline void add_number(gs_text *text, const sketch *s, double value, int index, int count) {
    gs_text_add(text, s->format, value);
    if ((index + 1) % s->each_line == 0 || index + 1 == count)
        gs_text_add(text, "%s", s->line_end);
}

/* The caller frees the text. */
static inline gs_text write_sketch(const sketch *s) {
    gs_text text = {0};
    const int nw = s->nw, nh = s->nh;
    gs_text_add(&text, s->title, nw, nh);
    for (int k = 0; k < 20; k++)
        add_number(&text, s, s->header[k], k, 20);
    for (int profile = 0; profile < 4; profile++)
        for (int i = 0; i < nw; i++)
            add_number(&text, s, profile ? -7 : 6 + PSI_EDGE / 2 * i / (nw - 1), i, nw);
    for (int j = 0; j < nh; j++)
        for (int i = 0; i < nw; i++) {
            const double psi = exact_psi(0.5 + 2.5 * i / (nw - 1), -2.3 + 4.6 * j / (nh - 1));
            add_number(&text, s, s->unit * psi, j * nw + i, nw * nh);
        }
    for (int i = 0; i < nw; i++)
        add_number(&text, s, s->q, i, nw);
    if (s->nboundary < 0)
        return text;
    gs_text_add(&text, "%5d%5d%s", s->nboundary, s->nlimiter, s->line_end);
    for (int k = 0; k < s->nboundary; k++) {
        const double Z = sqrt(3) * (2.0 * k / (s->nboundary - 1) - 1);
        add_number(&text, s, sqrt(7 - 2 * Z * Z), 2 * k, 2 * s->nboundary);
        add_number(&text, s, Z, 2 * k + 1, 2 * s->nboundary);
    }
    for (int k = 0; k < 2 * s->nlimiter; k++)
        add_number(&text, s, s->limiter[k], k, 2 * s->nlimiter);
    return text;
}

/* psi_scale is NaN unless it is given. */
static inline gs_status try_geqdsk(const char *text, double psi_scale, gs_field **field,
                                   gs_error *error) {
    const gs_field_type *type;
    const gs_argument arguments[GS_MAX_PARAMETERS] = {{true, NAN, .text = text},
                                                      {!isnan(psi_scale), .number = psi_scale}};
    GS_TRY(gs_field_type_find("geqdsk", &type, error));
    return type->create(arguments, &(gs_field_context){0}, field, error);
}

static inline gs_field *field_of(const sketch *s) {
    gs_error error;
    gs_field *field;
    gs_text text = write_sketch(s);
    assert_ok(try_geqdsk(text.data, NAN, &field, &error));
    gs_text_free(&text);
    return field;
}

#endif
