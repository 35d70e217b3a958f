#include "physics/fields/stellarator/wout.h"

#include "core/vmath.h"

#define FEWEST_SURFACES 5
#define MOST_SURFACES 100000
#define MOST_MODES 40000
#define MOST_PERIODS 1000
#define NEGLIGIBLE 1e-9
#define UNWRITTEN 1e30 /* GS_NO_VALUE lies beyond */

/* VMEC's values of ier_flag. */
enum {
    NORMAL = 0,
    OUT_OF_ITERATIONS = 2,
    SUCCESSFUL = 11
};

// clang-format off
const char *const gs_wout_names[] = {
    "extcur", "mgrid_mode",
    "ier_flag", "fsqr", "fsqz", "fsql", "ftolv", "ns", "nfp", "signgs", "lasym__logical__",
    "Aminor_p", "Rmajor_p", "volavgB", "phi", "iotas", "xm", "xn", "xm_nyq", "xn_nyq",
    "rmnc", "zmns", "lmns", "bmnc", "bsubumnc", "bsubvmnc",
    "rmns", "zmnc", "lmnc", "bmns", "bsubumns", "bsubvmns",
    "br_001", "ns_b", /* these mark other kinds of file */
    NULL};
// clang-format on

static double number_or(const gs_array *arrays, const char *name, double otherwise) {
    const gs_array *array = gs_array_find(arrays, name);
    const bool there = array && gs_array_count(array) == 1 && !(array->values[0] > UNWRITTEN);
    return there ? array->values[0] : otherwise;
}

static gs_status lacks(const char *name, gs_error *error) {
    return gs_bad_input(error, "it has no %s, so it is not a whole wout file of VMEC", name);
}

static gs_status read_whole(const gs_array *arrays, const char *name, int least, int most,
                            int *whole, gs_error *error) {
    if (!gs_array_find(arrays, name))
        return lacks(name, error);
    const double value = number_or(arrays, name, NAN);
    if (!(value >= least && value <= most && value == round(value)))
        return gs_bad_input(error, "%s is %g, but must be a whole number from %d to %d", name,
                            value, least, most);
    *whole = (int)value;
    return GS_OK;
}

static gs_status read_length(const gs_array *arrays, const char *name, double *length,
                             gs_error *error) {
    if (!gs_array_find(arrays, name))
        return lacks(name, error);
    *length = number_or(arrays, name, NAN);
    return *length > 0 ? GS_OK
                       : gs_bad_input(error, "%s is %g, but must be positive", name, *length);
}

/* An array of [rows][columns], of which the first `dummies` rows may hold anything. */
static gs_status read_array(const gs_array *arrays, const char *name, int rows, int columns,
                            int dummies, const double **values, gs_error *error) {
    const gs_array *array = gs_array_find(arrays, name);
    const size_t count = (size_t)rows * (size_t)columns;
    if (!array)
        return lacks(name, error);
    if (gs_array_count(array) != count || (array->rank > 1 && array->shape[0] != (size_t)rows))
        return gs_bad_input(error, "%s has the wrong shape: it needs %d rows of %d", name, rows,
                            columns);
    for (size_t i = (size_t)dummies * (size_t)columns; i < count; i++)
        if (array->values[i] == GS_NO_VALUE)
            return gs_bad_input(error, "%s has values that are unwritten or marked as missing",
                                name);
        else if (!(fabs(array->values[i]) < UNWRITTEN))
            return gs_bad_input(error,
                                "%s holds %g: the VMEC run failed, or its file was not written "
                                "to the end",
                                name, array->values[i]);
    *values = array->values;
    return GS_OK;
}

/* How the run ended */

static const char *failure(double flag) {
    return flag == 1 || flag == 4 ? "its Jacobian changed sign"
           : flag == 5            ? "its input was at fault"
           : flag == 7            ? "its phiedge had the wrong sign"
                                  : "see its output";
}

/* Some versions call it a normal end when the iterations have run out, so the residuals count too.
 * A failed run has only scalars. */
static gs_status check_outcome(const gs_array *arrays, gs_text *warnings, gs_error *error) {
    const double flag = number_or(arrays, "ier_flag", NORMAL);
    const double aim = number_or(arrays, "ftolv", NAN);
    const double residual = fmax(fmax(number_or(arrays, "fsqr", 0), number_or(arrays, "fsqz", 0)),
                                 number_or(arrays, "fsql", 0));
    if (flag != NORMAL && flag != SUCCESSFUL && flag != OUT_OF_ITERATIONS)
        return gs_bad_input(error, "the VMEC run failed, with ier_flag = %g: %s", flag,
                            failure(flag));
    if (flag != OUT_OF_ITERATIONS && !(aim > 0 && residual > 1.01 * aim))
        return GS_OK;
    gs_text_add(warnings, "the VMEC run did not converge: it ended with a force residual of %.2g",
                residual);
    if (aim > 0)
        gs_text_add(warnings, ", and aimed at %.2g", aim);
    gs_text_add(warnings, "; the field may be no equilibrium\n");
    return GS_OK;
}

/* The harmonics */

static gs_status read_modes(const gs_array *arrays, const char *m_name, const char *n_name,
                            const gs_wout *wout, gs_wout_series *modes, gs_error *error) {
    const gs_array *m = gs_array_find(arrays, m_name);
    if (!m)
        return lacks(m_name, error);
    if (gs_array_count(m) < 2 || gs_array_count(m) > MOST_MODES)
        return gs_bad_input(error, "%s has %zu modes, but needs from 2 to %d", m_name,
                            gs_array_count(m), MOST_MODES);
    modes->count = (int)gs_array_count(m);
    GS_TRY(read_array(arrays, m_name, modes->count, 1, 0, &modes->m, error));
    GS_TRY(read_array(arrays, n_name, modes->count, 1, 0, &modes->n, error));
    for (int k = 0; k < modes->count; k++) {
        const double poloidal = modes->m[k], toroidal = modes->n[k] / wout->periods;
        if (poloidal < 0 || poloidal != round(poloidal) || toroidal != round(toroidal) ||
            fmax(poloidal, fabs(toroidal)) > GS_WOUT_MOST_HARMONIC)
            return gs_bad_input(error,
                                "a mode has %s = %g and %s = %g, but m and n/nfp must be whole "
                                "numbers up to %d, and m cannot be negative",
                                m_name, poloidal, n_name, modes->n[k], GS_WOUT_MOST_HARMONIC);
    }
    return GS_OK;
}

static gs_status read_series(const gs_array *arrays, gs_wout *wout, gs_error *error) {
    gs_wout_series shape = {0}, field = {0};
    GS_TRY(read_modes(arrays, "xm", "xn", wout, &shape, error));
    GS_TRY(read_modes(arrays, "xm_nyq", "xn_nyq", wout, &field, error));
    const bool asymmetric = number_or(arrays, "lasym__logical__", !!gs_array_find(arrays, "rmns"));
    const struct {
        gs_wout_series *series, *modes;
        const char *cosine, *sine;
        bool even, half;
    } list[] = {
        {&wout->R, &shape, "rmnc", "rmns", true, false},
        {&wout->Z, &shape, "zmnc", "zmns", false, false},
        {&wout->lambda, &shape, "lmnc", "lmns", false, true},
        {&wout->B, &field, "bmnc", "bmns", true, true},
        {&wout->B_theta, &field, "bsubumnc", "bsubumns", true, true},
        {&wout->B_phi, &field, "bsubvmnc", "bsubvmns", true, true},
    };
    for (int k = 0; k < GS_COUNT(list); k++) {
        gs_wout_series *s = list[k].series;
        *s = *list[k].modes;
        s->half = list[k].half;
        if (asymmetric || list[k].even)
            GS_TRY(
                read_array(arrays, list[k].cosine, wout->ns, s->count, s->half, &s->cosine, error));
        if (asymmetric || !list[k].even)
            GS_TRY(read_array(arrays, list[k].sine, wout->ns, s->count, s->half, &s->sine, error));
    }
    return GS_OK;
}

/* VMEC may have been given toroidal harmonics that it had no use for. */
static bool is_axisymmetric(const gs_wout *wout, const gs_wout_series *series) {
    double largest[2] = {0}; /* with n = 0, and otherwise */
    for (size_t i = (size_t)series->count; i < (size_t)wout->ns * (size_t)series->count; i++) {
        double *of_kind = &largest[series->n[i % (size_t)series->count] != 0];
        *of_kind = fmax(*of_kind, hypot(series->cosine ? series->cosine[i] : 0,
                                        series->sine ? series->sine[i] : 0));
    }
    return largest[1] <= NEGLIGIBLE * largest[0];
}

static gs_status read_flux(const gs_array *arrays, gs_wout *wout, gs_error *error) {
    const double *phi;
    int sign;
    GS_TRY(read_array(arrays, "phi", wout->ns, 1, 0, &phi, error));
    GS_TRY(read_whole(arrays, "signgs", -1, 1, &sign, error));
    const double edge = phi[wout->ns - 1];
    wout->psi = sign * edge / (2 * GS_PI);
    if (wout->psi == 0)
        return gs_bad_input(error, "signgs or the toroidal flux phi is 0");
    for (int j = 0; j < wout->ns; j++)
        if (fabs(phi[j] / edge - j / (wout->ns - 1.0)) > 1e-5)
            return gs_bad_input(error, "its surfaces are not evenly spaced in toroidal flux; run "
                                       "VMEC without APHI and LRFP");
    return GS_OK;
}

gs_status gs_wout_read(gs_wout *wout, const gs_array *arrays, gs_text *warnings, gs_error *error) {
    const double mean_B = number_or(arrays, "volavgB", NAN);
    *wout = (gs_wout){.mean_B = mean_B > 0 ? mean_B : NAN};
    if (gs_array_find(arrays, "ns_b"))
        return gs_bad_input(error, "it is a boozmn file; give the wout file that it was made from");
    if (gs_array_find(arrays, "br_001"))
        return gs_bad_input(error, "it is an mgrid file, which is among VMEC's inputs; give the "
                                   "wout file that VMEC wrote");
    GS_TRY(check_outcome(arrays, warnings, error));
    if (!gs_array_find(arrays, "rmnc") && !gs_array_find(arrays, "ns"))
        return gs_bad_input(error, "it is not a wout file of VMEC: it has neither ns nor rmnc");
    GS_TRY(read_whole(arrays, "ns", FEWEST_SURFACES, MOST_SURFACES, &wout->ns, error));
    GS_TRY(read_whole(arrays, "nfp", 1, MOST_PERIODS, &wout->periods, error));
    GS_TRY(read_series(arrays, wout, error));
    wout->axisymmetric = is_axisymmetric(wout, &wout->R) && is_axisymmetric(wout, &wout->Z) &&
                         is_axisymmetric(wout, &wout->B);
    GS_TRY(read_array(arrays, "iotas", wout->ns, 1, 1, &wout->iota, error));
    GS_TRY(read_flux(arrays, wout, error));
    GS_TRY(read_length(arrays, "Aminor_p", &wout->minor_radius, error));
    return read_length(arrays, "Rmajor_p", &wout->major_radius, error);
}

/* Between the surfaces */

typedef struct {
    int first, count;
    double weight[4];
} stencil;

/* Cubic between surfaces, and linear beyond them, where a cubic would magnify VMEC's noise. A
 * harmonic of odd m is sqrt(s) times a smooth function, and says nothing on the axis. */
static stencil find_stencil(const gs_wout *wout, bool half, bool odd, double s) {
    const int lowest = half || odd, highest = wout->ns - 1;
    const double shift = half ? 0.5 : 0, at = s * highest + shift;
    const int count = at < lowest || at > highest ? 2 : 4;
    const double first = fmin(fmax(floor(at) + 1 - count / 2., lowest), highest + 1 - count);
    stencil st = {.first = (int)first, .count = count};
    for (int k = 0; k < count; k++) {
        st.weight[k] = odd ? sqrt(s * highest / (first + k - shift)) : 1;
        for (int other = 0; other < count; other++)
            st.weight[k] *= other == k ? 1 : (at - first - other) / (k - other);
    }
    return st;
}

static double apply(const stencil *st, const double *values, int column, int columns) {
    double sum = 0;
    for (int k = 0; values && k < st->count; k++)
        sum += st->weight[k] * values[(size_t)(st->first + k) * (size_t)columns + (size_t)column];
    return sum;
}

void gs_wout_amplitudes(const gs_wout *wout, const gs_wout_series *series, double s,
                        double complex *amplitudes) {
    const stencil by_parity[2] = {find_stencil(wout, series->half, false, s),
                                  find_stencil(wout, series->half, true, s)};
    for (int k = 0; k < series->count; k++) {
        const stencil *st = &by_parity[(int)series->m[k] % 2];
        amplitudes[k] = apply(st, series->cosine, k, series->count) -
                        I * apply(st, series->sine, k, series->count);
    }
}

double gs_wout_iota(const gs_wout *wout, double s) {
    const stencil st = find_stencil(wout, true, false, s);
    return apply(&st, wout->iota, 0, 1);
}
