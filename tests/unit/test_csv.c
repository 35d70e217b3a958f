#include <stdlib.h>

#include "check.h"
#include "core/text.h"
#include "files.h"
#include "input/text/cell.h"
#include "input/text/csv.h"

static gs_error error;

/* The table as "x<unit> y|1 2|3 4!warnings", or the message after the file's name. */
static const char *outcome_without(const char *ignore, const char *text) {
    static const char *const known[] = {"x", "y", "z", "id"};
    const gs_vocabulary vocabulary = {known, GS_COUNT(known), ignore};
    static char result[sizeof error.message];
    const char *path = file_of(text, strlen(text));
    gs_csv *csv;
    gs_text table = {0};
    uint64_t rows = 0;
    gs_status status = gs_csv_open(&csv, path, &vocabulary, &error);
    for (int i = 0; status == GS_OK && i < gs_csv_columns(csv); i++) {
        const gs_label *label = gs_csv_label(csv, i);
        gs_text_add(&table, "%s%s", i ? " " : "", label->name);
        if (label->unit)
            gs_text_add(&table, "<%s>", label->unit);
    }
    if (status == GS_OK)
        status = gs_csv_count(csv, &rows, &error);
    for (; status == GS_OK && rows > 0; rows--) {
        double values[GS_CSV_MAX_COLUMNS];
        status = gs_csv_next(csv, values, &error);
        for (int i = 0; status == GS_OK && i < gs_csv_columns(csv); i++)
            gs_text_add(&table, "%s%g", i ? " " : "|", values[i]);
    }
    if (status == GS_OK && *gs_csv_warnings(csv))
        gs_text_add(&table, "!%s", gs_csv_warnings(csv) + strlen(path));
    if (status != GS_OK)
        assert_memory_equal(error.message, path, strlen(path));
    snprintf(result, sizeof result, "%s",
             status == GS_OK ? gs_text_string(&table) : error.message + strlen(path));
    gs_text_free(&table);
    gs_csv_close(csv);
    return result;
}

static const char *outcome(const char *text) {
    return outcome_without(NULL, text);
}

static void every_spelling_reads_alike(void **state) {
    static const char *const spellings[] = {
        "x,y\n1.5,-2\n300,0.04\n",
        "\xEF\xBB\xBF\"x\",\"y\"\r\n\"1.5\",\"-2\"\r\n\"300\",\"0.04\"",
        "  x , y\n  +1.5 , -2.\n\t3e2,\t.04\n",
        "'x','y'\n1.5D0,-0.2d+01\n0.3+003,4.0-002\n",
        "x\ty\n1.5\t-2\n300\t0.04\n",
        "x\t\ty\n1.5\t\t-2\n300 \t0.04\n",
        "\tx\ty\n\t1.5\t-2\n\t300\t0.04\n",
        "\tx\ty\n1.5\t-2\n300\t0.04\n",
        "     x     y\n   1.5    -2\n   300  0.04  \n",
        "x;y\n1,5;-2\n300;4,0E-02\n",
        "x;y\n1.5;-2\n300;0.04\n",
        "x;y\n0.15e1;-2\n300;0,04\n",
        "x\ty\n1,5\t-2\n300\t0,04\n",
        "x y\n1,5 -2\n300 0,04\n",
        "x,y\n\"1,5\",-2\n300,\"0,04\"\n",
        "sep=;\nx;y;;\n1,5;-2;;\n;;;\n300;0,04;;\n",
        "\n\nx,y,\n\n1.5,-2,\n,,\n \n\"\",\"\"\n300,0.04,\n\n",
        "Beam at x = 3,\nmade 2024-01-05, by run 7\n\nx,y\n1.5,-2\n300,0.04\n",
        "z (cm)\n# x y\n1.5 -2\n300 0.04\n",
        "# x [m], y [m], z [m]\n# x y\n1.5 -2\n300 0.04\n",
        "x y positions\nx,y\n1.5,-2\n300,0.04\n",
        "Run 3, 2024, 5 keV\nx,y\n1.5,-2\n300,0.04\n",

        "2\nx y\n1.5 -2\n300 0.04\n",
        "# x y\n1.5 -2\n300 0.04\n",
        "# x y\n1.5,-2\n300,0.04\n",
        "# x,y\n1.5 -2\n300 0.04\n",
        "% x y\n1.5 -2\n300 0.04\n",
        "#\tx\ty\n1.5\t-2\n300\t0.04\n",
        "# A title\n#x, y\n# in metres, x and y\n#####\n1.5, -2\n# 7, 8\n300, 0.04 # last\n",
        "# y x\nx y # both, in metres\n# y x\n1.5 -2\n300 0.04\n",
        "\"# one, two\",\nx,y\n1.5,-2\n300,0.04\n",
        ",x,y\n0,1.5,-2\n7,300,0.04\n",
        "\"\",\"x\",\"y\"\n\"a, \"\"b\"\"\",1.5,-2\n\"c #2\",300,0.04\n",
        ",Unnamed: 0,x,y\n0,0,1.5,-2\n1,1,300,0.04\n",
        ";x;y\n0;1,5;-2\n1;300;0,04\n",
        "\tx\ty\n0\t1.5\t-2\n1\t300\t0.04\n",
        "     x     y\n0  1.5 -2\n1  300  0.04\n",
        "\"x\" \"y\"\n\"1\" 1.5 -2\n\"2\" 300 0.04\n",
    };
    for (int i = 0; i < GS_COUNT(spellings); i++)
        if (strcmp(outcome(spellings[i]), "x y|1.5 -2|300 0.04") != 0)
            fail_msg("%s\ngave %s", spellings[i], outcome(spellings[i]));
}

static void names_are_left_to_the_caller(void **state) {
    assert_string_equal(outcome("X\n1\n2\n"), "X|1|2");
    assert_string_equal(outcome("Title\nx,yy\n1,2\n"), "x yy|1 2");
    assert_string_equal(outcome("a,b\n1,2\n"), "a b|1 2");
    assert_string_equal(outcome("x [m]\ty [m]\n1\t2\n"), "x<m> y<m>|1 2");
}

static void one_number_settles_the_decimal_mark(void **state) {
    assert_string_equal(outcome("x;y\n1,234;2\n"), "x y|1.234 2");
    assert_string_equal(outcome("x,y\n1.234,2\n"), "x y|1.234 2");
    assert_string_equal(outcome("x\ty\n1,234\t2\n0,125\t3\n"), "x y|1.234 2|0.125 3");
    assert_string_equal(outcome("x;y\n1.234;2.5\n"), "x y|1.234 2.5");
}

static void faults_name_the_line_and_cause(void **state) {
    static const char *const cases[][2] = {
        {"x,y\n1,2\n\n3,\n", ":4: column y: the cell is empty"},
        {"x,y\n,2\n", ":2: column x: the cell is empty"},
        {"x\ty\tz\n1\t\t3\n", ":2: column y: the cell is empty"},
        {"x\n1\n\"\"\n", ":3: column x: the cell is empty"},
        {"x,y\n1,NaN\n", ":2: column y: 'NaN' is not a finite number"},
        {"x,y\n-inf,1\n2,3\n", ":2: column x: '-inf' is not a finite number"},
        {"x,y\n1,1e999\n", ":2: column y: '1e999' is too large"},
        {"x,y\n1,0x10\n", "'0x10' is not a number"},
        {"x,y\n1,1-2\n", "'1-2' is not a number"},
        {"x,y\n1,2e\n", "'2e' is not a number"},
        {"x,y\nm,m\n1,2\n", ":2: column x: 'm' is not a number"},
        {"x y\n1 *****\n", "Fortran format"},
        {"x,y\n1,2\n#N/A,3\n", ":3: column x: '#N/A'"},
        {"x,y\n1,2\n#DIV/0!,3\n", ":3: column x: '#DIV/0!'"},
        {"x;y\n1;2\n#####;3\n", ":3: column x: '#####'"},
        {"x,y\n1,2\n3\n", ":3: the row has 1 cell, but the header on line 1 names 2"},
        {"x y\n1 2\n3  \n", ":3: the row has 1 cell"},
        {"x,y\n1,5,2,5\n", "the commas are decimal marks"},
        {"x\n0,5\n1,5\n", ":2: the row has 2 cells"},
        {"x y\n0 1 2\n", "could be an index, or a name could be missing"},
        {" x y\n0 1 2\n5 1 2\n", ":3: the row has 3 cells"},
        {"x\ty\n5\t6\n1,234\t2\n", ":3: in '1,234' the comma could be a decimal mark or part"},
        {"x,y\n\"1,234\",2\n", ":2: in '1,234'"},
        {"x;y\n1.234;2\n", ":2: in '1.234' the point could be"},
        {"x;y\n0,5;2\n1.234;2\n", ":3: '1.234' has a point and line 2 has a comma"},
        {"x;y\n1.234,5;2\n", "marks between thousands"},
        {"1,2\n3,4\n", ":1: there is no header above the numbers; name each column, from: x, y"},
        {"# a note\n1\n2\n", ":2: there is no header"},
        {"1,2\nx,y\n3,4\n", ":1: these numbers above the header could be a title or a row"},
        {"2\nx\n1\n2\n", ":1: these numbers above the header"},
        {"# x y\n# y x\n1 2\n", ":2: this line and line 1 could each be the header"},
        {"# x y\n1 2\n# y x\n3 4\n", ":3: this comment orders the columns otherwise"},
        {"x,,y\n1,2,3\n", ":1: column 2 has no name"},
        {"\nx,y\n\n", ":2: there is no row under the header"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        assert_contains(outcome(cases[i][0]), cases[i][1]);
}

static void units_follow_names_with_any_separator(void **state) {
    static const char *const headers[] = {
        "x [cm],y [km / s]",
        "x[cm];y[km / s]",
        "x (cm)\ty (km / s)",
        "x [cm] y [km / s]",
        "x[cm]   y  ( km / s )  ",
        "# x [cm] y (km / s)",
        "% x\t[cm]\ty\t[km / s]",
        "\"x [cm]\" \"y [km / s]\"",
        "\"x\" [cm],'y (km / s)'",
        "y (cm)\nx [cm] y [km / s] # a remark",
        "# x (across) y (up)\n# x [cm] y [km / s]\n# x (cm)",
    };
    for (int i = 0; i < GS_COUNT(headers); i++) {
        char text[128];
        snprintf(text, sizeof text, "%s\n1 2\n", headers[i]);
        const char *wanted = "x<cm> y<km / s>|1 2";
        if (strncmp(outcome(text), wanted, strlen(wanted)) != 0 ||
            !strchr(outcome(text), '!') != (i != 9))
            fail_msg("%s\ngave %s", text, outcome(text));
    }
    assert_string_equal(outcome("x [-] y () z [1]\n1 2 3\n"), "x<-> y<> z<1>|1 2 3");
    assert_string_equal(outcome("x [A],y (B c),z [C]\n1,2,3\n"), "x<A> y<B c> z<C>|1 2 3");
    assert_contains(outcome("x,y\n[m],[m]\n1,2\n"), "a unit goes in the header");
}

static void a_unit_outside_the_header_is_doubted(void **state) {
    assert_contains(outcome("# y (cm)\n# x y\n1 2\n"), "x y|1 2!:1: this line seems to give y");
    assert_contains(outcome("x,y\n# m, cm\n1,2\n"), "!:2: this line seems to give y");
    assert_contains(outcome("# x y\n# [km] [m]\n1 2\n"), "!:2: this line seems to give x");
    assert_string_equal(outcome("# x (m)\n# x y\n# [m] [m]\n1 2\n"), "x y|1 2");
}

static void joined_files_need_one_header(void **state) {
    static const char *const harmless[] = {
        "x,y,z",         "# x y z",   "% x y z",         "X;Y;Z",        "# x [m], y (m), z",
        "# second beam", "# x and y", "# z = 0",         "# y x",        "# x, as before, 3",
        "# 7,8,9",       "# z (cm)",  "# x y z in turn", "# new z scan", "#",
    };
    static const char *const others[][2] = {
        {"y,x,z", "second header orders the columns"},
        {"# y x z", "comment orders the columns"},
        {"% y x z", "comment orders the columns"},
        {"# x y id", "comment names the columns"},
        {"#x,y,w", "comment names the columns"},
        {"x,y", "second header names the columns"},
        {"x,y,z [cm]", "second header gives the units"},
        {"# x (cm) y z", "comment gives the units"},
        {"# x [inch] y z", "comment gives the units"},
        {"# x y\n7,8", "comment names the columns"},
    };
    char text[128];
    for (int i = 0; i < GS_COUNT(harmless); i++) {
        snprintf(text, sizeof text, "x,y,z\n1,2,3\n%s\n4,5,6\n", harmless[i]);
        assert_string_equal(outcome(text), "x y z|1 2 3|4 5 6");
    }
    for (int i = 0; i < GS_COUNT(others); i++) {
        snprintf(text, sizeof text, "# x,y,z\n1,2,3\n%s\n4,5,6\n", others[i][0]);
        assert_contains(outcome(text), ":3: this ");
        assert_contains(outcome(text), others[i][1]);
    }
    assert_contains(outcome("# x [cm]\n1\n# x\n2\n"), ":3: this comment gives the units");
    assert_contains(outcome("# x y z\n1 2 3\n# x y w\n4 5 6\n"),
                    "|4 5 6!:3: this comment could be");
    assert_string_equal(outcome(",x\n0,5\n,x\n0,6\n"), "x|5|6");
    assert_string_equal(outcome("  x y\n0 5 1\n1 6 1\n  x y\n0 7 1\n"), "x y|5 1|6 1|7 1");
}

static void ignored_columns_may_hold_anything(void **state) {
    static const char *const cases[][2] = {
        {"a", "a,x,y\nion,1.5,2\n,3,4\n"},
        {"a", "x,y,a\n1.5,2,\n3,4,NaN\n"},
        {"a", "x,a,y\n1.5,run #3,2 # a remark\n3,\"1,234\",4\n"},
        {"a", "x y a\n1.5 2 \"\"\n3 4 \"fast ion\"\n"},
        {"A b,c", "a;b;x;c;y\nfast ion;from the beam;1,5;x y z;2\na;b;x;c;y\n;;3;;4\n"},
        {"a b c", "# a b c x y\np q r 1.5 2\na b c x y\n# a b c x y\ns t u 3 4\n"},
        {"z, t", "x\tz\tt [fortnight]\ty\n1.5\t\t9\t2\n3\t0\t\t4\n"},
        {"t [s]", "x,t [s],y\n1.5,0,2\n3,0,4\n"},
        {"x error", "x,x error,y\n1.5,0,2\n3,0,4\n"},
        {"x(0)", "x,x(0),y\n1.5,0,2\n3,0,4\n"},
        {"X", "X,x,y\n0,1.5,2\n# 0,0,0\n0,3,4\n"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        assert_string_equal(outcome_without(cases[i][0], cases[i][1]), "x y|1.5 2|3 4");
    assert_contains(outcome_without("t zz", "x,t\n1,2\n"), "x|1!:1: particles.ignore names 'zz'");
    assert_contains(outcome_without("a", "a,x\np,1\nTotal,1\n"), "!:3: the last row says 'Total'");
    assert_contains(outcome_without("x", "x\n1\n"), "leaves out every column");
    assert_contains(outcome_without("a", "x a y\n1 p 2\n1 2 \n"), ":3: the row has 2 cells");
    assert_contains(outcome_without("a", "a,x\np,1\n#2,3\n"), ":3: this could be a comment, or");
}

/* A search from every mark to the end of its line would take minutes. */
static void long_lines_take_linear_time(void **state) {
    static const char *const pieces[][2] = {{" #", "\""}, {" ###,", "7"}, {" [", "]"}, {"(", ")"},
                                            {"\" ", "'"}, {" ", "["},     {"x ", ""}};
    for (int i = 0; i < GS_COUNT(pieces); i++) {
        const size_t size = 2000000, step = strlen(pieces[i][0]);
        char *line = calloc(size + 8, 1);
        for (size_t at = 0; at < size; at += step)
            memcpy(line + at, pieces[i][0], step);
        gs_text text = {0};
        gs_text_add(&text, "# a%s%s\nx,y\n1,2\n# b%s%s\n3,4 z%s%s\n", line, pieces[i][1], line,
                    pieces[i][1], line, pieces[i][1]);
        assert_contains(outcome(text.data), ":5: ");
        gs_text_free(&text);
        free(line);
    }
}

static void too_many_columns(void **state) {
    gs_text text = {0};
    for (int i = 0; i < 300; i++)
        gs_text_add(&text, "x,");
    gs_text_add(&text, "\n1,2\n");
    assert_contains(outcome(text.data), ":1: a table has at most 64 columns");
    gs_text_free(&text);
}

static void agrees_with_strtod(const char *text) {
    gs_decimal number;
    assert_true(gs_cell_number(text, &number));
    if (number.value != strtod(text, NULL))
        fail_msg("%s gave %a", text, number.value);
}

/* The hardest numbers to round lie next to the midpoint of two doubles. */
static void numbers_are_correctly_rounded(void **state) {
    char text[1200];
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < 30000; i++) {
        const double x = ldexp(1 + erand48(seed) + erand48(seed) / 1e9, i % 200 - 80);
        const long double middle = ((long double)x + nextafter(x, 0)) / 2;
        snprintf(text, sizeof text, "%.*Le", 14 + i % 7, i % 3 ? middle : -x);
        agrees_with_strtod(text);
    }
    snprintf(text, sizeof text, "9007199254740993.%01000d", 0);
    agrees_with_strtod(text);
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    agrees_with_strtod(text);
    snprintf(text, sizeof text, "0.%01000de1000", 7);
    agrees_with_strtod(text);
    agrees_with_strtod("9007199254740993");
    agrees_with_strtod("4.9e-324");
    agrees_with_strtod("1e-99999999999999999999");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_reads_alike),
        cmocka_unit_test(names_are_left_to_the_caller),
        cmocka_unit_test(one_number_settles_the_decimal_mark),
        cmocka_unit_test(faults_name_the_line_and_cause),
        cmocka_unit_test(units_follow_names_with_any_separator),
        cmocka_unit_test(a_unit_outside_the_header_is_doubted),
        cmocka_unit_test(joined_files_need_one_header),
        cmocka_unit_test(ignored_columns_may_hold_anything),
        cmocka_unit_test(long_lines_take_linear_time),
        cmocka_unit_test(too_many_columns),
        cmocka_unit_test(numbers_are_correctly_rounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
