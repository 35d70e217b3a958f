#include "check.h"
#include "files.h"
#include "input/text/wall_file.h"

static gs_error error;

/* The arrays as "outline 1 2 3!warnings", or the message after the file's name. */
static const char *outcome_within(double room, const void *bytes, size_t size) {
    static char result[2 * sizeof error.message];
    const char *path = file_of(bytes, size);
    gs_arrays arrays = {.room = room};
    gs_text text = {0}, warnings = {0};
    if (gs_wall_read(path, &arrays, &warnings, &error) == GS_OK) {
        for (const gs_array *array = arrays.list; array->name; array++) {
            gs_text_add(&text, "%s%s", text.length ? " " : "", array->name);
            for (size_t k = 0; k < gs_array_count(array); k++)
                if (array->values[k] != 0 || strcmp(array->name, "solids") != 0)
                    gs_text_add(&text, " %g", array->values[k]);
        }
        gs_text_add(&text, "%s%s", warnings.length ? "!" : "", gs_text_string(&warnings));
    } else {
        assert_memory_equal(error.message, path, strlen(path));
        gs_text_add(&text, "%s", error.message + strlen(path));
    }
    snprintf(result, sizeof result, "%s", gs_text_string(&text));
    gs_text_free(&text);
    gs_text_free(&warnings);
    gs_arrays_free(&arrays);
    return result;
}

static const char *outcome(const char *text) {
    return outcome_within(0, text, strlen(text));
}

static void expect_each(const char *const (*cases)[2], int count) {
    for (int k = 0; k < count; k++) {
        const char *result = outcome(cases[k][0]);
        assert_contains(result, cases[k][1]);
    }
}

#define POINTS "outline 1 -0.5 2.5 0 1 0.5"
#define ROWS "1 -0.5\n2.5 0\n1 0.5\n"

static void every_outline_reads_alike(void **state) {
    static const char *const texts[] = {
        "R,z\n1,-0.5\n2.5,0\n1,0.5\n",
        "Z [cm];r [cm]\r\n-50;100\r\n0;250\r\n50;100",
        "The first wall\n3\n# R (m) Z (m)\n" ROWS,
        "shot 96100\n1st of 2\nR z\n" ROWS,
        ROWS,
        "  3\n 1.0D0\t-5.D-1 # the floor\n\n2.5 0\n1 .5\n",
        "1,-0.5\n2.5, 0\n1 ,0.5\n",
        "1;-0,5\n2,5;0\n1;0,5\n",
        "1 -0,5\n2,5 0\n1 0,5\n",
    };
    for (int k = 0; k < GS_COUNT(texts); k++)
        assert_string_equal(outcome(texts[k]), POINTS);
}

static void an_outline_in_doubt_says_so(void **state) {
    static const char *const cases[][2] = {
        {"1 0\n2,5 0\n1 1\n", "outline 1 0 2.5 0 1 1"},
        {"shot 96100\n" ROWS, POINTS "!"},
        {"# in cm\n" ROWS, POINTS "!"},
        {"tile,R,z\nA,1,-0.5\nB 2,2.5,0\nC,1,0.5\n", POINTS "!"},
        {"R [cm],z\n100,-0.5\n250,0\n100,0.5\n", "different units"},
        {"4\n" ROWS, ":1: this line counts 4 points, but 3 follow"},
        {"3 2\n" ROWS, ":1: this could be a point, or count the 3 rows"},
        {ROWS "1 nan\n", ":4: '1 nan' is not two finite numbers"},
        {"1 nan\n" ROWS, ":1: this is not two finite numbers"},
        {"1.5 2 3\n4 5 6\n", ":1: this is not two finite numbers"},
        {"-0.5 1\n0 2.5\n0.5 1\n", ":1: R is -0.5"},
        {"1,250 0\n2,500 0\n1,250 1\n", "part thousands"},
        {"x,y,z\n1,2,3\n", ":1: an outline has the columns R and z, not 'x'"},
        {"R,phi,z\n1,2,3\n", "not 'phi'"},
        {"R,r,z\n1,2,3\n", "names R twice"},
        {"R [s],z\n1,2\n", ":1: column R: "},
        {"R\n1\n2\n", "no column z"},
        {"Dear colleague,\n", "no row of two numbers"},
        {"", "empty"},
    };
    expect_each(cases, GS_COUNT(cases));
}

#define OPENING "facet normal 0 0 1\n outer loop\n  vertex 0 0 0\n  vertex 1 0 0\n"
#define FACET OPENING "  vertex 0 2.5e0 0\n endloop\nendfacet\n"
#define CORNERS " 0 0 0 1 0 0 0 2.5 0"
#define ONE "vertices" CORNERS " triangles 0 1 2"

static void ascii_stl(void **state) {
    assert_string_equal(outcome("solid a\n" FACET "endsolid a\nSOLID\n" FACET "END SOLID"),
                        "vertices" CORNERS CORNERS " triangles 0 1 2 3 4 5 solids 97 1");
    static const char *const cases[][2] = {
        {"solid\n" OPENING "vertex 0,0 2,5 0,0\nendloop\nendfacet\nendsolid\n", ONE},
        {"solid\n" FACET, ":8: the file ends before endsolid"},
        {"solid\n" FACET OPENING, ":12: the file ends before endsolid"},
        {"solid\n" OPENING "endloop\nendfacet\nendsolid\n", ":7: a facet has 3 vertices"},
        {"solid\n" OPENING "vertex 1 1 1\nvertex 2 2 2\n", ":7: a facet has 3 vertices"},
        {"solid\n" OPENING "vertex 1 1\n", ":6: a vertex needs 3 numbers"},
        {"solid\n" OPENING "vertex 1 1 nan\n", ":6: 'nan' is not a finite number"},
        {"solid\n" FACET "vertex 1 1 1\n", ":9: 'vertex 1 1 1' stands where facet"},
        {"solid\nendsolid\n", "no triangles"},
    };
    expect_each(cases, GS_COUNT(cases));
}

#define WITH_NULS(text) outcome_within(0, text, sizeof(text) - 1)

static void only_a_name_may_hold_nuls(void **state) {
    assert_string_equal(WITH_NULS("solid \0\0\0\n" FACET "endsolid \0\0\0\n"), ONE);
    assert_string_equal(WITH_NULS("solid a\0facet\xFF\0\r\n" FACET "endsolid a\0vertex\0"), ONE);
    assert_contains(WITH_NULS("solid \0\0\n" FACET "\0\0\0\n" FACET "endsolid\n"),
                    ":9: the file is binary or damaged");
    assert_contains(WITH_NULS("solid \0\0\n" FACET), ":8: the file ends before endsolid");
    const unsigned char truncated[120] = {'s', 'o', 'l', 'i', 'd', [80] = 1};
    assert_contains(outcome_within(0, truncated, sizeof truncated), "it is truncated");
}

static void binary_stl(void **state) {
    unsigned char bytes[84 + 50 + 60] = "solid part\nmade by a CAD program";
    bytes[80] = 1;
    memcpy(bytes + 84 + 24, (unsigned char[]){0, 0, 0x80, 0x3F}, 4); /* 1 */
    memcpy(bytes + 84 + 40, (unsigned char[]){0, 0, 0x20, 0x40}, 4); /* 2.5 */
    assert_string_equal(outcome_within(0, bytes, 134), ONE);
    assert_string_equal(outcome_within(0, bytes, 136), ONE);
    assert_contains(outcome_within(0, bytes, 133), "truncated");
    assert_contains(outcome_within(0, bytes, 190), "it has the bytes of 2");
    assert_contains(outcome_within(0, bytes, 60), "too short");
    assert_contains(outcome_within(90, bytes, 134), "too large for this node's memory");
    memset(bytes + 84 + 12, 0xFF, 4);
    assert_contains(outcome_within(0, bytes, 134), "triangle 1 has a coordinate that is not");
}

#define TITLES "MACHINE: TEST\nDATE: 09-04-11\n"
#define VERTICES "0.0 0.0 0.0\n1.0D+00 0.0 0.0\n0.0 0.25d1 0.0\n"

static void fieldlines_mesh(void **state) {
    assert_string_equal(outcome(TITLES "000003 000001 \n" VERTICES "1 2 3\n\n"), ONE);
    assert_string_equal(outcome("a vessel\ntoday\n3, 1\n" VERTICES "1,2,3"), ONE);
    static const char *const cases[][2] = {
        {TITLES "3 1\n" VERTICES "0 1 2\n", ":7: triangle 1 names vertex 0"},
        {TITLES "3 1\n" VERTICES "1 2 4\n", ":7: triangle 1 names vertex 4"},
        {TITLES "3 2\n" VERTICES "1 2 3\n", "ends before triangle 2 of 2"},
        {TITLES "3 1\n" VERTICES "1 2 3\n1 2 3\n", ":8: the file goes on"},
        {TITLES "3 1000000000000\n" VERTICES, ":3: the file is too short"},
        {TITLES VERTICES "1 2 3\n", ":3: a FIELDLINES mesh needs a line"},
        {TITLES "0 0\n3 1\n" VERTICES "1 2 3\n1 1 1 1\n5.0 1 1 1\n0 5 0 5 0 5\n1\n1\n", ONE},
        {TITLES "0 0\n3 1\n" VERTICES "1 2 3\n1 2 3\n1 1 1 1\n", ":9: the file goes on"},
        {TITLES "0 0\n3 2\n" VERTICES "1 2 3\n1 1 1 1\n", ":9: a triangle needs 3 numbers"},
        {TITLES "0 0\n" VERTICES "1 2 3\n", ":4: a FIELDLINES mesh needs a line"},
    };
    expect_each(cases, GS_COUNT(cases));
}

static void other_formats_are_named(void **state) {
    static const char *const cases[][2] = {
        {"# Blender\no Cube\nv 1.0 1.0 -1.0\n", "an OBJ file"},
        {"ply\nformat ascii 1.0\n", "a PLY file"},
        {"# vtk DataFile Version 3.0\n", "a VTK file"},
        {"<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\">\n", "a VTK file"},
        {"periods 3\nbegin filament\nmirror NIL\n", "a coils file"},
        {"EFIT 3 65 65\n 1.7E+00 3.2E+00 1.6E+00 8.4E-01-1.0E-02\n", "a G-EQDSK file"},
        {"\x89HDF\r\n", "an HDF5 file"},
    };
    expect_each(cases, GS_COUNT(cases));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_outline_reads_alike),
        cmocka_unit_test(an_outline_in_doubt_says_so),
        cmocka_unit_test(ascii_stl),
        cmocka_unit_test(only_a_name_may_hold_nuls),
        cmocka_unit_test(binary_stl),
        cmocka_unit_test(fieldlines_mesh),
        cmocka_unit_test(other_formats_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
