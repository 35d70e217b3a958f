/* A formula is refused with a column inside it, or its program agrees with plain evaluation. The
 * input's first four lines are also tried as a field: B, or A if the size is odd, and a potential.
 */
#include "core/formula/parse.h"
#include "fuzz.h"
#include "physics/fields/table.h"

static const char *const variables[] = {"x", "y", "z"};
static const gs_scope scope = {(const gs_constant[]){{"a", .value = 2.5}, {"T", .value = -3}}, 2,
                               variables, 3, .cylindrical = true};
static const double place[] = {0.7, -1.3, 2.1};

/* Products may be regrouped, which shows only close to overflow and underflow. */
static bool is_tame(gs_graph *g, gs_node root) {
    gs_node *list = gs_graph_below(g, &root, 1);
    bool tame = true;
    for (int j = 0; tame && list[j] >= 0; j++) {
        const double size = fabs(gs_graph_value(g, list[j], place, NULL));
        tame = j < 200 && (list[j] == GS_ZERO || (size > 1e-30 && size < 1e30));
    }
    free(list);
    return tame;
}

static void compare(gs_graph *g, gs_node node, const char *text) {
    gs_error error;
    gs_program *program;
    if (gs_graph_compile(g, &node, 1, &program, &error) != GS_OK)
        return;
    gs_row *rows = gs_rows_allocate(4 + gs_program_work_rows(program));
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], place[j], GS_VECTOR);
    gs_program_run(program, rows, rows + 3, rows + 4, GS_VECTOR);
    double rounding;
    const double value = gs_graph_value(g, node, place, &rounding);
    if (rounding < 1e-9 * fabs(value) && is_tame(g, node))
        fuzz_require(fabs(rows[3][0] - value) <= 1000 * rounding, text);
    free(rows);
    gs_program_destroy(program);
}

static void try_formula(const char *text, bool condition) {
    gs_error error;
    gs_graph *g = gs_graph_create();
    gs_reading reading = {.wanted = condition ? GS_READ_CONDITION : GS_READ_NUMBER};
    if (gs_graph_read(g, text, &scope, &reading, &error) == GS_OK) {
        compare(g, reading.node, text);
        compare(g, gs_graph_derivative(g, reading.node, 0), text);
    } else {
        fuzz_require(error.column >= 1 && error.column <= (int)strlen(text) + 1, error.message);
    }
    gs_graph_destroy(g);
}

static void try_field(char *lines, bool from_A) {
    gs_error error;
    gs_argument arguments[GS_MAX_PARAMETERS] = {[7].number = 2};
    for (int j = 0; j < 4 && lines; j++) {
        const char *line = strsep(&lines, "\n");
        arguments[j == 3 ? 6 : j + 3 * from_A] = (gs_argument){.given = *line, .text = line};
    }
    const gs_field_type *type;
    gs_field *field;
    fuzz_require(gs_field_type_find("formula", &type, &error) == GS_OK, error.message);
    if (type->create(arguments, &(gs_field_context){.names = scope}, &field, &error) != GS_OK)
        return;
    gs_row *rows = gs_rows_allocate(17 + field->nwork);
    gs_tile tile = {.width = GS_VECTOR, .z = rows, .time = rows[GS_T], .work = rows + 17};
    for (int j = 0; j < 6; j++)
        gs_row_fill(rows[j], place[j % 3], tile.width);
    field->jacobian(field, &tile, rows, rows + 8);
    field->evaluate(field, &tile, rows, rows + 8, rows + 11);
    for (int axis = 0; axis < 3; axis++)
        field->stream(field, &tile, axis, 0.1, 1);
    if (field->advance_time)
        field->advance_time(field, &tile, 0.1, 1);
    free(rows);
    gs_field_destroy(field);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = fuzz_text(data, size);
    try_formula(text, false);
    try_formula(text, true);
    try_field(text, size % 2);
    free(text);
    return 0;
}
