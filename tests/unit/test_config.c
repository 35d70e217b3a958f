#include "core/vmath.h"
#include "decks.h"

static void defaults(void **state) {
    assert_string_equal(show(gs_config_resolved, BASE, ""),
                        "[field]\nmodel = radial\n\n"
                        "[particles]\nmotion = orbit\nmass = 1\ncharge = 1\nrelativistic = "
                        "false\ncount = 1\nseed = 0\n\n"
                        "[run]\nmethod = epi4b\ndt = 0.5\nsteps = 4\nwall_time = none\n"
                        "checkpoint_every = 1800 s\n\n"
                        "[output]\nsnapshot_every = 0\nhistory_every = 1\ntrack = 1\n"
                        "drift_every = 1\ncollective = true\n");
    assert_contains(show(gs_config_resolved, BASE, "field.model=slab"), "motion = gyrocenter");
    assert_ok(load(BASE, "run.steps=1e6|particles.count=100"));
    assert_int_equal(config.history_every, 1000);
    assert_int_equal(config.track, 8);
}

static void every_spelling_reads_alike(void **state) {
    static const char *const spellings[] = {
        "\xEF\xBB\xBF[field]\r\nmodel=radial\r\n[run]\r\ndt=0.5\r\nsteps=4",
        "# Amp\xE8re\n; too\n[field] # here\nmodel = radial ; \xB5\n[run]\ndt = .5#half\nsteps = "
        "4;\n",
        "  [ field ]\n    model = radial\n\t[run]\n\t\tdt\t=\t0.5\n\t\tsteps = 4\n",
        "[FIELD]\nModel = RADIAL\n[Run]\nDT = 5D-1\nSTEPS = 4.0\nmethod = EPI4B\n",
        "[field]\n\"model\" = \"radial\" # q\n[run]\ndt = '1/2'\nsteps: “4”\n",
        "[run]\ndt = 500 ms\n" FIELD "[run]\nt_end = 2\n[output]\n",
        "[constants]\nn = 2\nN = n**2\n" FIELD "[run]\ndt = 1/n\nsteps = N\n",
    };
    for (int i = 0; i < GS_COUNT(spellings); i++)
        assert_true(same_run(spellings[i], "", BASE));
    gs_text text = {0};
    gs_text_add(&text, "#%9000s\n" FIELD "[run]\ndt%300s= 0.25%900s+ 0.25\nsteps = 4", "x", "", "");
    assert_true(same_run(text.data, "", BASE));
    gs_text_free(&text);
}

static void faults_name_the_file_line_and_cause(void **state) {
    static const char *const cases[][2] = {
        {"model = radial\n", "my.ini:1: 'model' stands before the first section, such as [field]"},
        {"[feild]\n", "my.ini:1: there is no section [feild]; did you mean 'field'?"},
        {"[field\n", "my.ini:1: the section's name has no closing ']'"},
        {"[field] model = radial\n", "my.ini:1: there is text after"},
        {BASE "method epi2\n", "my.ini:6: expected 'key = value'"},
        {BASE "= 3\n", "my.ini:6: there is no key"},
        {BASE "method = \"epi2\n", "my.ini:6: run.method: the closing quote is missing"},
        {BASE "method = # none\n", "my.ini:6: run.method: the value is empty"},
        {BASE "DT = 1\n", "my.ini:6: run.DT: it is repeated; it was first given on line 4"},
        {BASE "metod = rk4\n", "my.ini:6: run.metod: unknown key; did you mean 'method'?"},
        {BASE "method = epi4c\n", "my.ini:6: run.method: "},
        {BASE "count = 3\n", "my.ini:6: run.count: this key belongs in [particles]"},
        {BASE "t_end = 3\n", "my.ini:6: run.t_end: it conflicts with 'steps' on line 5"},
        {BASE "wall_time = 10:30\n", "hours:minutes or minutes:seconds"},
        {BASE "wall_time = 1:61:00\n", "is not hours:minutes:seconds"},
        {BASE "wall_time = 0 s\n", "must be positive"},
        {BASE "wall_time = 5 km\n", "is not a duration"},
        {BASE "[output]\ncollective = maybe\n", "my.ini:7: output.collective: it must be true or"},
        {BASE "[output]\ndrift_every = 0\n", "must be positive"},
        {BASE "[stop]\nboundary = wall\n", "my.ini:7: stop.boundary: it applies only to a tokamak"},
        {BASE "[stop]\nwhen = x > w\n", "my.ini:7:12: stop.when: "},
        {BASE "[stop]\nwhen = x > 1; y > 1\n", "my.ini:7: stop.when: ';' would turn the rest"},
        {BASE "[constants]\nx = 1\n[stop]\nwhen = x > 1\n", "both a constant and a coordinate"},
        {BASE "[constants]\na = b\nb = 1\n", "my.ini:7: constants.a: it uses 'b' before"},
        {BASE "[constants]\npi = 3\n", "my.ini:7: constants.pi: "},
        {BASE "[invariants]\nC = x\n", "applies only to a [system]"},
        {RUN, "my.ini: field.model: it is missing"},
        {"[field]\nmodle = radial\n", "my.ini:2: field.modle: unknown key; did you mean 'model'?"},
        {"[field]\nmodel = radail\n", "did you mean 'radial'?"},
        {"[field]\nmodel = solovev\n", "my.ini:1: field.R0: it is missing"},
        {"[field]\nmodel = geqdsk\nfile = /no/g1\n", "my.ini:3: field.file: /no/g1: No such file"},
        {FIELD "Bz = 1\n", "my.ini:3: field.Bz: it does not apply to model = radial"},
        {FIELD, "my.ini: run.dt: it is missing"},
        {FIELD "[run]\ndt = 1\n", "my.ini:3: run.steps: it is missing"},
        {FIELD "[run]\ndt = 0\n", "my.ini:4: run.dt: it must not be zero"},
        {FIELD "[run]\ndt = 0,5\n", "my.ini:4:7: run.dt: "},
        {FIELD "[run]\ndt = nan\n", "my.ini:4:6: run.dt: "},
        {FIELD "[run]\ndt = -1\nt_end = 1\n", "my.ini:5: run.t_end: t_end = 1 and dt = -1 differ"},
        {FIELD "[run]\ndt = 1e-30\nt_end = 1\n", "the limit is 2^53"},
        {PARTICLES "count = 0\n", "my.ini:7: particles.count: it must be positive"},
        {PARTICLES "count = 2.5\n", "a whole number, not 2.5"},
        {PARTICLES "count = 2^50 + 0.25\n", "a whole number, not 1125899906842624.2"},
        {PARTICLES "count = 2^53 + 2\n", "9007199254740994 is too large"},
        {PARTICLES "x = uniform(1.0000001, 1)\n", "lower end, 1.0000001, is above"},
        {PARTICLES "ignore = a\n", "my.ini:7: particles.ignore: it names columns of a CSV file"},
        {PARTICLES "energy = 1\npitch = 0\npitch_angle = 1\n", "it conflicts with 'pitch'"},
        {PARTICLES "count = 1e30\n", "too large"},
        {PARTICLES "count = 1.000\n", "'1.000' could be 1 or 1000"},
        {PARTICLES "seed = -1\n", "must not be negative"},
        {PARTICLES "mass = 0\n", "must be positive"},
        {PARTICLES "species = protron\n", "did you mean 'proton'?"},
        {PARTICLES "species = alpha\nmass = 1\n", "my.ini:8: particles.mass: it conflicts"},
        {PARTICLES "x = 1\nR = 1\n", "my.ini:8: particles.R: it conflicts with 'x' on line 7"},
        {PARTICLES "file = a.csv\nx = 1\n", "my.ini:8: particles.x: it conflicts with 'file'"},
        {PARTICLES "u = 1\n", "my.ini:7: particles.u: u applies only to gyrocenters"},
        {PARTICLES "energy = 3 keV\n", "in SI units needs a mass"},
        {PARTICLES "energy = 1\npitch = uniform(0, 2)\n", "my.ini:8: particles.pitch: "},
        {PARTICLES "x = 1; y = 2\n", "give each key a line"},
        {PARTICLES "x = normal(1)\n", "takes two numbers"},
        {PARTICLES "x = normal(1, -1)\n", "sigma must not be negative"},
        {PARTICLES "x = uniform(2, 1)\n", "is above the upper end"},
        {PARTICLES "x = uniform(1, 2) cm\n", "must be the whole value"},
        {PARTICLES "x = 2*uniform(1, 2)\n", "must be the whole value"},
        {PARTICLES "x = unifrom(1, 2)\n", "did you mean 'uniform'?"},
        {PARTICLES "x = uniform(1, 2 + *)\n", "\n    uniform(1, 2 + *)\n                   ^"},
        {SYSTEM FIELD, "my.ini:6: field.model: a deck has a [field] or a [system], not both"},
        {SYSTEM "{p, q} = 2\n", "my.ini:5: system.{p,q}: it is repeated"},
        {SYSTEM "{p,r} = 2\n", "my.ini:5: system.{p,r}: there is no variable 'r'"},
        {SYSTEM "{p} = 2\n", "a bracket names two variables"},
        {SYSTEM "[invariants]\nC = p + w\n", "my.ini:6:9: invariants.C: "},
        {SYSTEM "[particles]\nmass = 2\n", "my.ini:6: particles.mass: it does not apply"},
        {SYSTEM "[particles]\nP = 2\n", "did you mean 'p'?"},
        {"[system]\nvariables = p p\nH = p\n", "my.ini:2: system.variables: 'p' is repeated"},
        {"[system]\nvariables = p seed\nH = p\n", "'seed' has another meaning"},
        {"[system]\nvariables = p q\n", "my.ini:1: system.H: it is missing"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        is_refused(cases[i][0], "", cases[i][1]);
}

static void the_command_line_replaces_alternatives(void **state) {
    static const char *const cases[][3] = {
        {FIELD "[run]\ndt = 1\nt_end = 9\n", "run.steps=4|Run.DT=0.5", BASE},
        {FIELD "[run]\nsteps_per_gyration = 3\nsteps = 4\n", "run.dt=0.5", BASE},
        {PARTICLES "R = 1\nphi = 2\nz = 3\n", "particles.x=4", PARTICLES "x = 4\nz = 3\n"},
        {PARTICLES "vx = 1\nvy = 2\n", "particles.temperature=4", PARTICLES "temperature = 4\n"},
        {PARTICLES "count = 5\nx = 1\n", "particles.file=a.csv", PARTICLES "file = a.csv\n"},
        {PARTICLES "file = a.csv\n", "particles.x=1", PARTICLES "x = 1\n"},
        {PARTICLES "file = a.csv\nignore = b\n", "particles.x=1", PARTICLES "x = 1\n"},
        {PARTICLES "file = a.csv\nignore = b\n", "particles.file=c.csv",
         PARTICLES "file = c.csv\nignore = b\n"},
        {PARTICLES "x = 1\nvx = 1\nvz = 2\n", "particles.vphi=3",
         PARTICLES "x = 1\nvphi = 3\nvz = 2\n"},
        {PARTICLES "energy = 1\npitch = 0\n", "particles.pitch_angle=1",
         PARTICLES "energy = 1\npitch_angle = 1\n"},
        {PARTICLES "mass = 5\n", "particles.species=alpha", PARTICLES "species = alpha\n"},
        {PARTICLES "species = proton\n", "particles.mass=2 amu",
         PARTICLES "mass = 2 amu\ncharge = 1.602176634e-19\n"},
        {"[field]\nmodel = uniform\nBz = 1\n" RUN, "field.model=radial", BASE},
        {"[field]\nmodel = uniform\nBz = 1\n" RUN, "field.model=formula",
         "[field]\nmodel = formula\nBz = 1\n" RUN},
        {"[constants]\na = 1\nb = a/4\n" FIELD "[run]\ndt = b\nsteps = 4\n", "constants.a=2", BASE},
        {"[constants]\nb = a/4\n" FIELD "[run]\ndt = b\nsteps = 4\n", "constants.a=2", BASE},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        if (!same_run(cases[i][0], cases[i][1], cases[i][2]))
            fail_msg("%s", cases[i][1]);
    is_refused(BASE, "dt=1", "command line: 'dt' needs its section, as in run.dt=");
    is_refused(BASE, "run.dt", "command line: expected section.key=value");
    is_refused(BASE, "run.dt=", "command line: run.dt: the value is empty");
    is_refused(BASE, "run.dt=1|run.dt=2", "command line: run.dt: it is repeated");
    is_refused(BASE, "run.steps=1|run.t_end=2", "conflicts with 'steps' on the command line");
    is_refused(BASE "[constants]\nwidth = 1\n", "constants.widht=2", "did you mean 'width'?");
    is_refused(PARTICLES "file = a.csv\n", "particles.count=2", "the deck's file sets the count");
    is_refused("[field]\nmodel = uniform\nBz = 1\nEx = 2\n" RUN, "field.model=formula",
               "my.ini:4: field.Ex: it does not apply to model = formula");
}

static void t_end_allows_for_round_off(void **state) {
    static const struct {
        const char *line;
        int64_t steps;
    } cases[] = {
        {"run.dt=pi/40|run.t_end=1000*pi", 40000},     {"run.dt=0.1|run.t_end=0.1*3", 3},
        {"run.dt=0.1|run.t_end=0.3000001", 4},         {"run.dt=-0.1|run.t_end=-0.25", 3},
        {"run.dt=1e300|run.t_end=1e-300", 1},          {"run.t_end=0", 0},
        {"run.steps_per_gyration=16|run.t_end=-3", 6},
    };
    for (int i = 0; i < GS_COUNT(cases); i++) {
        assert_ok(load(BASE, cases[i].line));
        assert_int_equal(config.steps, cases[i].steps);
    }
    assert_near(config.dt, -0.5, 0);
    assert_int_equal(gs_config_settle(&config, 1, INFINITY, 0, &error), GS_BAD_INPUT);
    assert_contains(error.message, "no particle gyrates");
}

static void clock_durations(void **state) {
    static const struct {
        const char *typed;
        double seconds;
    } cases[] = {{"90 s", 90},        {"90", 90},         {"30min", 1800},
                 {"1.5 Hours", 5400}, {"1h 30m", 5400},   {"11:50:00", 42600},
                 {"2 d", 172800},     {"1-00:30", 88200}, {"2*3 h - 10 min", 21000},
                 {"none", INFINITY}};
    for (int i = 0; i < GS_COUNT(cases); i++) {
        char word[64];
        snprintf(word, sizeof word, "run.wall_time=%s", cases[i].typed);
        assert_ok(load(BASE, word));
        assert_true(config.wall_time == cases[i].seconds);
    }
}

/* CODATA also gives each mass in atomic mass units. */
static void species_have_their_masses(void **state) {
    static const struct {
        const char *line;
        double amu, charge;
    } cases[] = {
        {"particles.species=electron", 5.485799090441e-4, -1},
        {"particles.species=positron", 5.485799090441e-4, 1},
        {"particles.species=proton", 1.0072764665789, 1},
        {"particles.species=deuteron", 2.013553212544, 1},
        {"particles.species=triton", 3.01550071597, 1},
        {"particles.species=helium3", 3.014932246932, 2},
        {"particles.species=Alpha", 4.001506179129, 2},
    };
    for (int i = 0; i < GS_COUNT(cases); i++) {
        assert_ok(load(BASE, cases[i].line));
        assert_near(config.model->mass / 1.66053906892e-27 / cases[i].amu, 1, 1e-10);
        assert_near(config.model->charge / 1.602176634e-19, cases[i].charge, 0);
    }
}

static void distributions(void **state) {
    assert_ok(load(PARTICLES "R = Normal (max(1, 2), 1 cm)\nphi = linspace(0, 90 deg)\n"
                             "seed = 18446744073709551615\n",
                   ""));
    assert_int_equal(config.distributions[0].kind, GS_NORMAL);
    assert_near(config.distributions[0].a, 2, 0);
    assert_near(config.distributions[0].b, 0.01, 0);
    assert_int_equal(config.distributions[1].kind, GS_LINSPACE);
    assert_near(config.distributions[1].b, GS_PI / 2, 1e-15);
    assert_true(config.seed == UINT64_MAX);
}

static void paths_follow_their_source(void **state) {
    assert_ok(load_as("/no/deck/my.ini", PARTICLES "file = run#1.csv # note\n", ""));
    assert_string_equal(config.particle_file, "/no/deck/run#1.csv");
    assert_ok(load_as("/no/deck/my.ini", BASE, "particles.file=a.csv"));
    char here[4096];
    assert_non_null(getcwd(here, sizeof here));
    assert_memory_equal(config.particle_file, here, strlen(here));
}

static void the_resolved_deck_repeats_the_run(void **state) {
    static const char *const cases[][2] = {
        {PARTICLES "species = triton\nenergy = normal(1 MeV/3, 1 keV)\nR = 1/3\n",
         "run.steps_per_gyration=7|run.t_end=100/3"},
        {BASE "[constants]\nk = sqrt(2)\n[stop]\nwhen = R > k\n", "run.dt=-pi/40"},
        {BASE, "particles.file=/no/ \"a\" ;#\xE9\\x41\n.csv"},
        {SYSTEM RUN "[invariants]\nC = p^2 + q^2\n[particles]\nq = uniform(0.1, 1/3)\n",
         "run.method=rk4"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++) {
        char *resolved = strdup(show(gs_config_resolved, cases[i][0], cases[i][1]));
        assert_true(same_run(cases[i][0], cases[i][1], resolved));
        if (i == 0)
            assert_contains(resolved, "steps_per_gyration = 7\n# dt = 1.1428571428571428\n");
        free(resolved);
    }
}

static void identity_follows_the_paths_alone(void **state) {
    static const char *const deck = BASE "[constants]\nk = 2\nn = 1\n[stop]\nwhen = x > k\n";
    static const char *const changes[] = {
        "constants.k=3",    "run.dt=0.5+1e-16", "run.method=rk4",     "particles.mass=2",
        "particles.seed=1", "particles.x=1",    "field.model=cyclic", "output.drift_every=2"};
    for (int i = 0; i < GS_COUNT(changes); i++)
        assert_false(same_run(deck, changes[i], deck));
    assert_true(same_run(deck, "constants.n=5|run.wall_time=1h|output.snapshot_every=2", deck));
    assert_null(strstr(show(gs_config_identity, deck, ""), "steps"));
}

static void a_systems_variable_hides_a_later_key(void **state) {
    static const char *const deck = "[system]\nvariables = Ignore, vR\nH = Ignore^2 + vR^2\n"
                                    "{Ignore,vR} = 1\n" RUN "[particles]\nIgnore = 2\nvR = 3\n";
    assert_contains(show(gs_config_identity, deck, ""), "particles.Ignore = 2\nparticles.vR = 3\n");
    assert_ok(load(deck, "particles.file=a.csv"));
    assert_null(config.ignore);
    assert_ok(load(SYSTEM RUN "[particles]\nfile = a.csv\nignore = b\n", ""));
    assert_string_equal(config.ignore, "b");
}

static void a_field_file_is_blamed_by_name(void **state) {
    const char *path = file_of(BYTES("this is not an equilibrium\n"));
    char deck[128], place[128];
    snprintf(deck, sizeof deck, "[field]\nmodel = geqdsk\nfile = %s\n", path);
    snprintf(place, sizeof place, "my.ini:3: field.file: /proc/%d/fd%s:1: ", getpid(),
             strrchr(path, '/'));
    is_refused(deck, "", place);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults),
        cmocka_unit_test(every_spelling_reads_alike),
        cmocka_unit_test(faults_name_the_file_line_and_cause),
        cmocka_unit_test(the_command_line_replaces_alternatives),
        cmocka_unit_test(t_end_allows_for_round_off),
        cmocka_unit_test(clock_durations),
        cmocka_unit_test(species_have_their_masses),
        cmocka_unit_test(distributions),
        cmocka_unit_test(paths_follow_their_source),
        cmocka_unit_test(the_resolved_deck_repeats_the_run),
        cmocka_unit_test(identity_follows_the_paths_alone),
        cmocka_unit_test(a_systems_variable_hides_a_later_key),
        cmocka_unit_test(a_field_file_is_blamed_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
