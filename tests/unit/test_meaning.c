/* Values that are well formed, but mean something other than was meant. */
#include "decks.h"

#define UNIFORM "[field]\nmodel = uniform\nBz = 1 T\n" RUN "[particles]\n" /* 7 lines */
#define PROTON UNIFORM "species = proton\n"                                /* 8 lines */

static int count_warnings(void) {
    int count = 0;
    for (const char *c = gs_text_string(&config.warnings); *c; c++)
        count += *c == '\n';
    return count;
}

/* The resolved deck must be the same run, with as many warnings. */
static void runs(const char *text, const char *line, const char *warning) {
    char *resolved = strdup(show(gs_config_resolved, text, line));
    for (int again = 0; again < 2; again++) {
        if (count_warnings() != (warning != NULL))
            fail_msg("%s\n%s gave: %s", line, again ? resolved : text,
                     gs_text_string(&config.warnings));
        if (warning && !again) /* it names a line, and perhaps a default */
            assert_contains(config.warnings.data, warning);
        assert_true(same_run(text, line, resolved));
    }
    free(resolved);
}

static void a_unit_that_cannot_suit_its_key_is_refused(void **state) {
    static const char *const cases[][2] = {
        {"run.dt=5 cm", "run.dt: the units are those of a length, but a time is needed"},
        {"run.t_end=5 m", "'m' is the metre, unlike ms and min"},
        {"run.dt=5 m s", "a prefix joins its unit"},
        {"run.dt=2 MHz", "those of a frequency"},
        {"run.steps=5 us", "run.steps: the units are those of a time"},
        {"run.steps_per_gyration=10 deg", "those of an angle"},
        {"run.wall_time=2*5 m", "is not a duration"},
        {"output.snapshot_every=1 s", "a pure number is needed"},
        {"particles.count=5 m", "particles.count: the units are those of a length"},
        {"particles.seed=1 s", "a pure number is needed"},
        {"particles.mass=938 MeV", "those of an energy, but a mass is needed"},
        {"particles.charge=1 eV", "but a charge is needed"},
        {"particles.energy=3 kV", "write eV or keV"},
        {"particles.x=uniform(0, 5 s)", "particles.x: the units are those of a time"},
        {"particles.vx=normal(1 km/s, 1 eV)", "but a speed is needed"},
        {"particles.R=1|particles.phi=3 cm", "but an angle is needed"},
        {"particles.energy=1 keV|particles.pitch=30 deg", "write pitch_angle"},
        {"particles.energy=1 keV|particles.pitch=linspace(0, 90 deg)", "write pitch_angle"},
        {"field.Bz=1 kV", "field.Bz: the units are those of an electric potential"},
        {"field.Ex=1 kV", "write V/m"},
        {"constants.L=5 cm|run.dt=L", "those of a length"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        is_refused(PROTON, cases[i][0], cases[i][1]);
    is_refused(PROTON "x = 5 s\n", "", "my.ini:9: particles.x: ");
}

static void a_mixture_of_scales_is_refused(void **state) {
    static const char *const cases[][2] = {
        {"energy = 1e3eV",
         "my.ini:8: particles.energy: an energy, momentum or temperature in SI units"},
        {"temperature = 1e6 K", "needs a mass"},
        {"energy = 1 J", "needs a mass"},
        {"charge = 0\nenergy = uniform(0, 1 keV)", "needs a mass"},
        {"energy = 2*E\n[constants]\nE = 1 keV", "needs a mass"},
        {"energy = k*E\n[constants]\nE = 1 keV\nk = 3", "needs a mass"},
        {"vx = sqrt(2*(1 keV)/1.67e-27)", "needs a mass"},
        {"motion = gyrocenter\nmu = 1 keV/T", "needs a mass"},
        {"mass = 2.014 amu\ncharge = 1", "my.ini:9: particles.charge: no particle of 3.344e-27 kg"},
        {"mass = 2.014 amu", "my.ini:8: particles.mass: no particle"},
        {"mass = 2.014 amu", "the unit e, as in charge = 1 e"},
        {"mass = 9.11e-31\ncharge = -1", "as in charge = -1 e"},
        {"mass = 1e-15 kg\ncharge = 1e4", "as in charge = 10000 e"},
        {"mass = 2.014\ncharge = 1\nenergy = 80 keV",
         "the unit amu or kg, and the charge with the unit e"},
        {"mass = 4\ncharge = 2 e", "my.ini:8: particles.mass: a mass of 4 kg"},
        {"mass = 4\ncharge = 3.2e-19", "as in mass = 4 amu"},
        {"mass = 5.486e-4\ncharge = -1 e", "the unit amu"},
        {"charge = 1e4 e", "my.ini:8: particles.charge: a mass of 1 kg (the default)"},
        {"species = proton\nenergy = 1000", "my.ini:9: particles.energy: the start is faster than"},
        {"species = proton\nvx = 2e8\nvy = 2.5e8", "my.ini:10: particles.vy: the start is faster"},
        {"species = proton\nenergy = uniform(10, 20 keV)", "only one of them has a unit"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++) {
        char text[256];
        snprintf(text, sizeof text, UNIFORM "%s\n", cases[i][0]);
        is_refused(text, "", cases[i][1]);
    }
    is_refused(PROTON, "particles.mass=2", "as in mass = 2 amu");
}

static void what_is_right_runs_without_a_word(void **state) {
    static const char *const species[] = {
        "mass = 2.014 amu\ncharge = 1 e\nenergy = 80 keV",
        "mass = 1 amu\ncharge = 1.602e-19\ntemperature = 1e6 K",
        "mass = 9.1e-31\ncharge = -1.6e-19",
        "mass = 938.272 MeV/c_light^2\ncharge = q_e",
        "mass = 100*m_e\ncharge = -1 e",
        "mass = 184 amu\ncharge = 74 e",
        "mass = 1e10*m_e\ncharge = -1e10 e",
        "mass = 1e-15 kg\ncharge = 1e4 e\ntemperature = 300 K",
        "mass = 1e-6 kg\ncharge = 1e-9 C\nenergy = 1e-6 J",
        "mass = 1e-6\ncharge = -1 e",
        "mass = 1.008 amu\ncharge = 0\nenergy = 1 keV",
        "mass = 1\ncharge = 1\nenergy = 1 J",
        "mass = 1 kg\ncharge = 1 C",
        "mass = 1/1836\ncharge = -1\nenergy = 0.5",
        "mass = 1e-9\ncharge = 1",
        "charge = 9.58e7\nvx = sqrt(2*(1 keV)/m_p)",
        "energy = (3 keV)/E0\n[constants]\nE0 = 1.6e-16",
        "energy = (100 eV)/mc2\n[constants]\nmc2 = 1.503e-10",
        "charge = 9.58e7\nenergy = (10 keV)/mp\n[constants]\nmp = 1.67e-27",
        "mass = 9.109e-28\ncharge = -4.803e-10/2.998e10\nvx = 1e9",
        "mass = 1.6726e-24\ncharge = 1.602e-20\nenergy = 1.28e-7",
    };
    for (int i = 0; i < GS_COUNT(species); i++) {
        char text[256];
        snprintf(text, sizeof text, UNIFORM "%s\n", species[i]);
        runs(text, "", NULL);
    }
    static const char *const lines[] = {
        "run.dt=1 min",
        "run.dt=1/(2 MHz)|run.steps=(1 ms)/(1 us)",
        "constants.v=1e5|run.dt=(5 cm)/v",
        "run.dt=2*pi*m_p/(q_e*1 T)/32",
        "field.Ex=5 kV/cm|field.Bz=5 mT",
        "particles.z=uniform(0, 5 cm)|particles.x=uniform(-5 cm, 0)",
        "particles.z=uniform(-5, 5 m)|particles.x=normal(1 m, 5 cm)",
        "particles.vx=sqrt(2*10 keV/m_p)",
        "particles.R=1|particles.phi=uniform(0, 2*pi)",
        "particles.R=1|particles.phi=uniform(-pi, 90 deg)",
        "particles.R=1|particles.phi=720 deg",
        "particles.energy=1 keV|particles.pitch=cos(30 deg)",
        "particles.energy=1 keV|particles.pitch=uniform(0, cos(pi/3))",
        "particles.energy=1 keV|particles.pitch_angle=30 deg",
    };
    for (int i = 0; i < GS_COUNT(lines); i++)
        runs(PROTON, lines[i], NULL);
    runs(SYSTEM RUN "[particles]\np = 3 keV\nq = 90\n", "", NULL);
}

static void what_is_doubtful_runs_with_one_warning(void **state) {
    static const char *const cases[][2] = {
        {PROTON "z = uniform(-5, 5 cm)\n", "my.ini:9: particles.z: only one of the two numbers"},
        {PROTON "z = normal(5 cm, 0.1 )\n", "so 0.1 is taken in SI"},
        {PROTON "z = linspace(-5, 0 cm)\n", "so -5 is taken in SI"},
        {PROTON "z = uniform(-5, L)\n[constants]\nL = 5 cm\n", "only one of the two"},
        {SYSTEM RUN "[particles]\np = uniform(-5, 5 cm)\n", "only one of the two"},
        {PROTON "vx = sqrt(2*10 keV/m)\n", "my.ini:9: particles.vx: 'm' is the metre"},
        {PROTON "energy = k*5 m eV\n[constants]\nk = 2\n", "a prefix joins its unit"},
        {PROTON "x = uniform(2*(1 us), 3*(1 us))\n", "those of a time"},
        {PROTON "R = 1\nphi = 90\n", "my.ini:10: particles.phi: 90 is taken in radians"},
        {PROTON "R = 1\nphi = uniform(0, 360)\n", "write 360 deg"},
        {PROTON "energy = 1 keV\npitch = pi/6\n", "write pitch_angle"},
        {PROTON "energy = 1 keV\npitch = (60 deg)/2\n", "write pitch_angle"},
        {UNIFORM "mass = 1 amu\ncharge = 2 e\n", "my.ini:9: particles.charge: no particle"},
        {UNIFORM "mass = 1e-6 kg\n", "a charge of 1 C (the default)"},
        {UNIFORM "mass = 1e-15\n", "no particle"},
        {UNIFORM "mass = 9.1e-34\ncharge = -1 e\n", "lighter than an electron"},
        {UNIFORM "mass = 1 amu\ncharge = 1.6e-19 e\n", "is only 1.6e-19 e"},
        {UNIFORM "mass = 2 kg\ncharge = 1 C\nenergy = 1 keV\n", "the mass is 2 kg"},
        {UNIFORM "energy = 1.6e-16\n", "the mass is 1 kg (the default)"},
        {UNIFORM "mass = 1.67e-24\ncharge = 4.8e-10\nvx = 1e9\n", "grams and esu"},
        {UNIFORM "vx = 0.01*c_light\n", "the mass is 1 kg (the default)"},
        {UNIFORM "mass = 2.014\ncharge = 1\nvx = 2770 km/s\n", "the mass is 2.014 kg"},
        {PROTON "vx = sqrt(2*q_e*Te/m_p)\n[constants]\nTe = 10 eV\n", "in joules already"},
        {PROTON "temperature = 1.38e-23*Te\n[constants]\nTe = 1e6 K\n", "in joules already"},
        {PROTON "vx = 1e5*cos(45)\n", "take radians"},
        {SYSTEM "[run]\ndt = 1 cm\nsteps = 1\n",
         "my.ini:6: run.dt: the units are those of a length"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        runs(cases[i][0], "", cases[i][1]);
    runs(UNIFORM, "run.dt=10 deg", "those of an angle");
    runs(UNIFORM, "stop.when=t > 90 deg", "units differ");
    is_refused(PROTON, "run.dt=10 deg", "those of an angle");
    runs(PROTON, "field.Ex=2*(5 kV)", "command line: field.Ex: ");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_unit_that_cannot_suit_its_key_is_refused),
        cmocka_unit_test(a_mixture_of_scales_is_refused),
        cmocka_unit_test(what_is_right_runs_without_a_word),
        cmocka_unit_test(what_is_doubtful_runs_with_one_warning),
    };
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
