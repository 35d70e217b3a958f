/* The units that a value used, and what they suit. */
#include "check.h"
#include "core/formula/formula.h"

static gs_error error;

static gs_scope scope_of_a_stop_condition(void) {
    static gs_constant constants[] = {
        {.name = "L"}, {.name = "B0"}, {.name = "omega"}, {.name = "v0"}, {.name = "bare"}};
    const char *texts[] = {"2 m", "1 T", "3 rad/s", "3e5", "2"};
    for (int j = 0; j < GS_COUNT(texts); j++)
        assert_ok(
            gs_formula_quantity(texts[j], NULL, &constants[j].value, &constants[j].units, &error));
    static const char *const names[] = {"x", "y", "z", "t", "energy", "pitch", "vx"};
    static const gs_measure measures[] = {GS_DISTANCE, GS_DISTANCE,    GS_DISTANCE, GS_TIME,
                                          GS_ENERGY,   GS_PURE_NUMBER, GS_SPEED};
    static const gs_named_formula definitions[] = {{"r", "sqrt(R^2 + z^2)"}};
    return (gs_scope){constants,         GS_COUNT(constants), names,
                      GS_COUNT(names),   .cylindrical = true, .definitions = definitions,
                      .ndefinitions = 1, .measures = measures};
}

typedef struct {
    const char *text;
    gs_measure wanted;
    const char *cause;
} example;

static void expect(const example *cases, int count, gs_verdict expected) {
    const gs_scope scope = scope_of_a_stop_condition();
    for (const example *c = cases; c < cases + count; c++) {
        gs_units units;
        error.message[0] = '\0';
        const gs_verdict verdict = gs_formula_units(c->text, &scope, &units, &error) == GS_OK
                                       ? gs_units_check(&units, c->wanted, &error)
                                       : GS_UNSUITED;
        if (verdict != expected || !strstr(error.message, c->cause ? c->cause : ""))
            fail_msg("%s has verdict %d: %s", c->text, verdict, error.message);
    }
}

#define FITS(text, measure)                                                                        \
    { text, GS_##measure, NULL }

static void what_is_right_gets_no_warning(void **state) {
    // clang-format off
    const example cases[] = {
        FITS("5", TIME), FITS("1 + 2 mm", DISTANCE), FITS("2*pi/(1 MHz)", TIME),
        FITS("2*pi/omega", TIME), FITS("5 cm / v0", TIME), FITS("5 cm/3e8", TIME), FITS("L/10^8", TIME),
        FITS("2*pi*m_p/(q_e*bare)", TIME), FITS("2*pi*m_p/(q_e*1.5)", TIME),
        FITS("2*pi*m_p/(q_e*B0)", TIME), FITS("L * 30 deg", DISTANCE), FITS("bare*30 deg", DISTANCE),
        FITS("cos(30 deg)", PURE_NUMBER), FITS("30 deg/(90 deg)", PURE_NUMBER),
        FITS("omega*(2 s)/(2*pi)", PURE_NUMBER), FITS("1 + atan(2)*L/(1 m)", PURE_NUMBER),
        FITS("5 cm/L", DISTANCE), FITS("pi/2", ANGLE), FITS("omega*(1 ms)", ANGLE),
        FITS("sqrt(2*(1 keV)/m_p)", SPEED), FITS("sqrt(2*(1 keV)/1.67e-27)", SPEED),
        FITS("0.1*c_light", SPEED), FITS("938 MeV/c_light^2", MASS), FITS("1 keV + 300 K", ENERGY),
        FITS("100*q_e", ENERGY), FITS("0.5*m_p*v0^2", ENERGY), FITS("3 keV/e", POTENTIAL),
        FITS("5 kV/0.02", ELECTRIC_FIELD), FITS("5 kV / 2 cm", ELECTRIC_FIELD), FITS("2 e - 1 e", CHARGE),
        FITS("1 keV/T", MAGNETIC_MOMENT), FITS("2 T m^2", FLUX), FITS("cbrt(1 m^3)", DISTANCE),
        FITS("mu0*(1 MA)/(2*pi*R)", MAGNETIC_FIELD), FITS("2e-7*(1 MA)/R", MAGNETIC_FIELD),
        FITS("B0*(1 + z^2)", MAGNETIC_FIELD), FITS("(1 + z^2) mT", MAGNETIC_FIELD),
        FITS("B0 + B0*x", MAGNETIC_FIELD), FITS("B0*exp(-x^2/L)", MAGNETIC_FIELD),
        FITS("B0*log(cosh(x))", VECTOR_POTENTIAL), FITS("if(R < L, B0, 0)", MAGNETIC_FIELD),
        FITS("10^(log10(1 keV) + 1)", ENERGY), FITS("1 cm*sin(2*L)", DISTANCE),
        FITS("t > 5 ms and r < 3 cm", UNCHECKED), FITS("x^2 + y^2 > 4", UNCHECKED),
        FITS("phi > 30 deg", UNCHECKED), FITS("acos(pitch) > 30 deg", UNCHECKED),
        FITS("y/x > 5 deg", UNCHECKED), FITS("z > v0*t + 1 cm", UNCHECKED),
        FITS("vx*t > L", UNCHECKED), FITS("omega*t > 2*pi", UNCHECKED), FITS("omega*t > 90 deg", UNCHECKED),
        FITS("x > t", UNCHECKED), FITS("energy < 0.5*m_p*vx^2", UNCHECKED),
    };
    // clang-format on
    expect(cases, GS_COUNT(cases), GS_FITS);
}

static void what_is_likely_wrong_is_doubted(void **state) {
    // clang-format off
    const example cases[] = {
        {"2*5 cm", GS_TIME, "those of a length, but a time"}, {"L/100", GS_TIME, "a length"},
        {"sqrt(2*10 keV/m)", GS_SPEED, "metre"}, {"sqrt(20 keV/m)", GS_SPEED, "metre"},
        {"5 keV*(x^2 + y^2)/2", GS_POTENTIAL, "potential is needed"}, {"sin(L)", GS_PURE_NUMBER, "argument"},
        {"B0*exp(-x/(1 keV))", GS_MAGNETIC_FIELD, "argument"}, {"2*L + 1 s", GS_UNCHECKED, "differ"},
        {"z > 0 and not x^2 + y^2 > 4 cm", GS_UNCHECKED, "compares"},
    };
    // clang-format on
    expect(cases, GS_COUNT(cases), GS_DOUBTFUL);
}

static void what_cannot_be_meant_is_refused(void **state) {
    // clang-format off
    const example cases[] = {
        {"5 cm", GS_TIME, "those of a length, but a time is needed"}, {"L", GS_TIME, "a length"},
        {"-30 deg", GS_PURE_NUMBER, "an angle"}, {"0.5 rad", GS_PURE_NUMBER, "an angle"},
        {"30 deg", GS_DISTANCE, "an angle"}, {"5 cm", GS_ANGLE, "a length"}, {"1 MHz", GS_TIME, "period"},
        {"10^6 m", GS_SPEED, "m/s"}, {"938 MeV", GS_MASS, "c_light^2"}, {"2e", GS_TIME, "a charge"},
        {"1 kV*tanh(x/L)", GS_MAGNETIC_FIELD, "potential"}, {"5 keV*(x/L)^2", GS_POTENTIAL, "kV"},
        {"1 kg m^0.5", GS_TIME, "kg m^0.5"}, {"1 m + 1 s", GS_UNCHECKED, "a length with a time"},
        {"max(L, B0)", GS_UNCHECKED, "differ"}, {"if(x > 0, 1 T, 1 V)", GS_UNCHECKED, "differ"},
        {"t > 5 cm", GS_UNCHECKED, "compares a time with a length"}, {"abs(z) > 5 ms", GS_UNCHECKED, "differ"},
        {"energy < 3 cm", GS_UNCHECKED, "an energy"}, {"r > 1 T", GS_UNCHECKED, "a length"},
        {"pitch > 30 deg", GS_UNCHECKED, "an angle"}, {"1 cm < x < 1 s", GS_UNCHECKED, "a time"},
    };
    // clang-format on
    expect(cases, GS_COUNT(cases), GS_UNSUITED);
}

static void the_units_used_are_told(void **state) {
    const struct {
        const char *text;
        unsigned used;
    } cases[] = {{"1e3eV", GS_USED_ENERGY}, {"300 K", GS_USED_ENERGY},
                 {"1 J", GS_USED_JOULE},    {"2*L", GS_USED_METRE},
                 {"-q_e", GS_USED_E},       {"2.014 amu", GS_USED_AMU},
                 {"3 deg", GS_USED_DEGREE}, {"1 cm", 0}};
    const gs_scope scope = scope_of_a_stop_condition();
    gs_units units;
    for (int j = 0; j < GS_COUNT(cases); j++) {
        assert_ok(gs_formula_units(cases[j].text, &scope, &units, &error));
        assert_int_equal(units.used, cases[j].used | GS_USED_ANY);
    }
    assert_ok(gs_formula_units("v0*cos(3 deg)*(1 keV/(1 MeV))", &scope, &units, &error));
    assert_int_equal(units.used, 0);
}

static void units_are_read_alone(void **state) {
    const struct {
        const char *text;
        double size;
        gs_measure measure;
    } cases[] = {{"keV", 1.602176634e-16, GS_ENERGY},
                 {"km s^-1", 1e3, GS_SPEED},
                 {"cm/s", 0.01, GS_SPEED},
                 {"deg", M_PI / 180, GS_ANGLE},
                 {"1/ms", 1e3, GS_FREQUENCY},
                 {"e", 1.602176634e-19, GS_CHARGE},
                 {"AU", 149597870700, GS_DISTANCE},
                 {"\u00b5s", 1e-6, GS_TIME}};
    double size;
    gs_units units;
    for (int j = 0; j < GS_COUNT(cases); j++) {
        assert_ok(gs_units_read(cases[j].text, &size, &units, &error));
        assert_near(size, cases[j].size, 4e-16 * size);
        assert_true(gs_units_are(&units, cases[j].measure));
    }
    assert_ok(gs_units_read("-", &size, &units, &error));
    assert_true(size == 1 && !units.used);
    const char *bad[] = {"furlong", "2 m", "m/", "m + 1", "m*2", "-m", "m > 1"};
    for (int j = 0; j < GS_COUNT(bad); j++)
        if (gs_units_read(bad[j], &size, &units, &error) != GS_BAD_INPUT)
            fail_msg("%s is taken for a unit", bad[j]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_right_gets_no_warning),
        cmocka_unit_test(what_is_likely_wrong_is_doubted),
        cmocka_unit_test(what_cannot_be_meant_is_refused),
        cmocka_unit_test(the_units_used_are_told),
        cmocka_unit_test(units_are_read_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
