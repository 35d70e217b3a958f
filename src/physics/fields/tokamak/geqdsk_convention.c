/* The signs and the 2 pi of a G-EQDSK file. In the COCOS of Sauter and Medvedev (2013),
 *
 *     B = F grad phi + sigma_Bp grad phi x grad psi / (2 pi)^e,
 *
 * where e is 1 from COCOS 11 up, and sigma_Bp is 1 if the last digit is 1, 2, 5 or 6, and otherwise
 * -1. In an even one phi runs clockwise from above, which reverses both terms. 5 to 8 differ from 1
 * to 4 only in the poloidal angle, which no orbit needs.
 *
 * A file's current shows sigma_Bp and e, so it is trusted above any label. Nothing in the numbers
 * shows which way phi runs. */
#include "core/vmath.h"
#include "physics/fields/tokamak/geqdsk.h"

/* The factor on psi in a convention, for the file's own direction of phi. */
static double factor_of(int cocos) {
    const double sigma_Bp = (cocos % 10 - 1) % 4 < 2 ? 1 : -1;
    return -sigma_Bp / (cocos > 10 ? 2 * GS_PI : 1);
}

static double direction_of(int cocos) {
    return cocos > 0 && cocos % 2 == 0 ? -1 : 1;
}

static bool is_total(double factor) {
    return fabs(factor) < 1;
}

static bool is_same(double factor, double other) {
    return is_total(factor) == is_total(other) && (factor > 0) == (other > 0);
}

/* The convention with this factor, and otherwise like the given one. */
static int cocos_like(int cocos, double factor) {
    const int digit = cocos % 10, turned = digit + (factor_of(digit) < 0 ? 2 : -2);
    return ((factor_of(digit) > 0) == (factor > 0) ? digit : turned) + 10 * is_total(factor);
}

static const char *unit_name(double factor) {
    return is_total(factor) ? "the total flux" : "per radian";
}

static const char *spelling(double factor) {
    if (is_total(factor))
        return factor < 0 ? "-1/(2*pi)" : "1/(2*pi)";
    return factor < 0 ? "-1" : "1";
}

/* What the file's numbers say. */
typedef struct {
    double stated, implied; /* currents: the header's, and psi's if the factor were 1 */
    double by_current;      /* the factor by Ampere's law, or 0 if neither unit fits */
    double by_q;            /* its size by q on the axis, or 0 if neither unit fits */
} evidence;

/* The unit of psi that a ratio implies: 1, 1/(2 pi), or 0 for neither. Real files miss by tens of
 * percent, but the two units are a factor of 6 apart. */
static double unit_by(double ratio) {
    return ratio > 0.5 && ratio < 2 ? 1 : ratio > GS_PI && ratio < 4 * GS_PI ? 1 / (2 * GS_PI) : 0;
}

/* The sign of the factor. With no current to go by, it is the commonest: B_Z = -psi_R / R. */
static double sign_by(const evidence *e) {
    return e->stated == 0 || (e->implied > 0) != (e->stated > 0) ? -1 : 1;
}

/* Ampere's law on two loops inside the edge, clear of any kink that the writer left there. The
 * current beyond them is extrapolated by area. */
static double inner_current(const gs_tokamak *tokamak) {
    const double outer = 0.9, inner = 0.8;
    const double most = gs_plasma_current(tokamak, outer), less = gs_plasma_current(tokamak, inner);
    return most + (most - less) * (1 - outer * outer) / (outer * outer - inner * inner);
}

static evidence gather_evidence(const gs_geqdsk *file, const gs_tokamak *tokamak) {
    double psi[6];
    gs_tokamak_flux_at(tokamak, tokamak->axis[0], tokamak->axis[1], psi);
    const double q_axis = fabs(file->F[0]) / (tokamak->axis[0] * sqrt(gs_hessian(psi)));
    evidence e = {file->current, inner_current(tokamak), 0, unit_by(fabs(file->q_axis) / q_axis)};
    e.by_current = sign_by(&e) * unit_by(fabs(e.implied / e.stated));
    return e;
}

/* Warns if the currents on and inside the edge differ, as when a padding was not recognised. */
static void check_edge(const evidence *e, gs_tokamak *tokamak) {
    const double ratio = gs_plasma_current(tokamak, 1) / e->implied;
    if (!(ratio > 0.75 && ratio < 1.25))
        gs_text_add(
            &tokamak->field.warnings,
            "psi is not smooth at the plasma's edge, where Ampere's law gives %.3g times the "
            "current that it gives a little inside; the field within a few cells of the "
            "edge is in doubt\n",
            ratio);
}

static double infer(const evidence *e, gs_text *warnings) {
    const double factor =
        e->by_current != 0 ? e->by_current : sign_by(e) * (e->by_q > 0 ? e->by_q : 1);
    const double implied = fabs(e->implied * factor);
    if (e->by_current == 0)
        gs_text_add(
            warnings,
            "the file's current, %g A, does not fit the %.4g A that its psi implies, so the "
            "direction of the poloidal field is in doubt, and %s; psi_scale or cocos "
            "settles both\n",
            e->stated, implied,
            e->by_q > 0 ? "only q on the axis decides the 2 pi"
                        : "q on the axis does not decide the 2 pi either");
    else if (e->by_q > 0 && is_total(e->by_q) != is_total(factor))
        gs_text_add(warnings,
                    "Ampere's law says that psi is %s, which is used, but q on the axis says that "
                    "it is %s; psi_scale overrides the choice\n",
                    unit_name(factor), unit_name(e->by_q));
    else if (e->by_q == 0 && fabs(log(implied / fabs(e->stated))) > 0.1)
        gs_text_add(warnings,
                    "the file's current, %g A, only roughly fits the %.4g A that its psi implies, "
                    "and q on the axis does not confirm the 2 pi; psi_scale overrides it\n",
                    e->stated, implied);
    return factor;
}

/* The user's convention, unless Ampere's law rules it out. */
static double confirm(const evidence *e, int cocos, gs_text *warnings) {
    const double factor = factor_of(cocos), found = e->by_current;
    if (found != 0 && !is_same(found, factor)) {
        gs_text_add(warnings, "cocos = %d does not fit the file: by its current, ", cocos);
        if (is_total(found) != is_total(factor))
            gs_text_add(warnings, "psi is %s, ", unit_name(found));
        if ((found > 0) != (factor > 0))
            gs_text_add(warnings, "psi has the other sign, ");
        gs_text_add(warnings, "as in COCOS %d, which is used; psi_scale = %s forces COCOS %d\n",
                    cocos_like(cocos, found), spelling(direction_of(cocos) * factor), cocos);
        return found;
    }
    if (found == 0 && e->by_q > 0 && is_total(e->by_q) != is_total(factor))
        gs_text_add(warnings,
                    "cocos = %d says that psi is %s, which is used, but q on the axis says that it "
                    "is %s\n",
                    cocos, unit_name(factor), unit_name(e->by_q));
    else if (found == 0 && e->stated != 0)
        gs_text_add(warnings,
                    "the file's current, %g A, does not fit the %.4g A that its psi implies, so it "
                    "cannot confirm cocos = %d, which is used\n",
                    e->stated, fabs(e->implied * factor), cocos);
    return factor;
}

/* Checks the COCOS that the file names. Its first line is trusted, but a remark at its end may tell
 * of an earlier conversion, and so is believed only if the numbers bear it out. */
static void check_label(const gs_geqdsk *file, const evidence *e, int cocos, gs_field *field) {
    const int named = file->cocos_in_title ? file->cocos_in_title : file->cocos_in_trailer;
    if (!named || direction_of(named) == direction_of(cocos))
        return;
    const bool fits = e->by_current == 0 || is_same(e->by_current, factor_of(named));
    const char *way = direction_of(named) < 0 ? "clockwise" : "counter-clockwise";
    if (!fits && !file->cocos_in_title)
        gs_text_add(&field->notes,
                    "a remark at the file's end names COCOS %d, in which phi runs %s, but the "
                    "numbers do not fit it; cocos = %d would reverse the whole field\n",
                    named, way, cocos_like(named, e->by_current));
    else
        gs_text_add(&field->warnings,
                    "the file names COCOS %d, in which phi runs %s seen from above, but %s the "
                    "other way; if the file is right, the whole field is reversed, and cocos = %d "
                    "mends that\n",
                    named, way, cocos ? "the given cocos takes it" : "it is taken",
                    fits ? named : cocos_like(named, e->by_current));
}

gs_convention gs_geqdsk_find_convention(const gs_geqdsk *file, int cocos, double psi_scale,
                                        gs_tokamak *tokamak) {
    gs_field *field = &tokamak->field;
    const evidence e = gather_evidence(file, tokamak);
    const double direction = direction_of(cocos);
    check_edge(&e, tokamak);
    check_label(file, &e, cocos, field);
    if (direction < 0)
        gs_text_add(&field->notes,
                    "by cocos = %d the file's phi runs clockwise, so its fpol and current change "
                    "sign here\n",
                    cocos);
    if (psi_scale != 0) {
        gs_text_add(&field->notes,
                    "psi_scale = %.9g, as given, sets the sign and the 2 pi; the file's current is "
                    "%.4g MA\n",
                    psi_scale, file->current / 1e6);
        return (gs_convention){psi_scale, direction};
    }
    const double factor =
        direction * (cocos ? confirm(&e, cocos, &field->warnings) : infer(&e, &field->warnings));
    gs_text_add(&field->notes, "the file's psi is %s%s: psi_scale = %s\n", unit_name(factor),
                is_total(factor) ? ", 2 pi times that per radian" : ", with no 2 pi",
                spelling(factor));
    return (gs_convention){factor, direction};
}
