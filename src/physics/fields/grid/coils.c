/* model = coils: the curl of a spline through the coils' potential at the nodes of a grid. */
#include "physics/fields/grid/coils.h"

#include <string.h>

#include "core/numerics.h"
#include "core/vmath.h"

enum {
    FILE_TEXT,
    CURRENTS,
    EXTCUR,
    BOX,
    NODES,
    ORDER
};

#define USUAL_CELLS 96   /* across a square box */
#define USUAL_ASPECT 2.5 /* of a cell's length along phi, in which a field varies less */
#define FEWEST_USUAL 16  /* nodes along any axis */
#define CORE 1e-3        /* of a cell: the radius of a filament that passes through a node */
#define FEW_AMPERES 1000
#define LARGEST_MACHINE 100 /* m */

typedef struct {
    gs_grid grid;
    gs_coils coils;
    bool drops_mean;
} coil_field;

static void release(gs_field *field) {
    gs_coils_destroy(&((coil_field *)field)->coils);
    gs_grid_release(field);
}

/* The keys */

/* `currents` goes by the groups' numbers, whereas MAKEGRID takes the groups as they appear. */
static void multiply_currents(gs_coils *coils, const double *factors, gs_text *warnings) {
    int places[GS_MAX_LIST] = {0}, first_moved = -1;
    for (int group = 0; group < coils->ngroups; group++) {
        for (int other = 0; other < coils->ngroups; other++)
            places[group] += coils->groups[other] < coils->groups[group];
        if (first_moved < 0 && factors[places[group]] != factors[group])
            first_moved = group;
    }
    for (gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++)
        coil->current *= factors[places[coil->group]];
    if (first_moved >= 0)
        gs_text_add(warnings,
                    "currents goes by the groups' numbers, so group %d gets %g. MAKEGRID takes the "
                    "groups in the order in which they appear, and would give it %g; the key "
                    "extcur follows that order\n",
                    coils->groups[first_moved], factors[places[first_moved]], factors[first_moved]);
}

/* As in MAKEGRID's mode S, the first of a group's strongest coils carries the group's current, and
 * the others keep their ratio to it. */
static gs_status set_currents(gs_coils *coils, const double *extcur, gs_error *error) {
    double strongest[GS_MAX_LIST] = {0};
    for (const gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++)
        if (fabs(coil->current) > fabs(strongest[coil->group]))
            strongest[coil->group] = coil->current;
    for (gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++) {
        const int group = coil->group;
        if (strongest[group] != 0)
            coil->current = coil->current / strongest[group] * extcur[group];
        else if (extcur[group] != 0)
            return gs_bad_item(error, EXTCUR,
                               "the coils of group %d have no current in the file, so their "
                               "directions are unknown; give them one there",
                               coils->groups[group]);
    }
    return GS_OK;
}

static gs_status apply_currents(coil_field *self, const gs_argument *arguments,
                                const gs_machine *machine, gs_error *error) {
    gs_coils *coils = &self->coils;
    gs_field *field = &self->grid.field;
    const int key = arguments[EXTCUR].list ? EXTCUR : CURRENTS;
    const gs_list *given = arguments[key].list;
    if (key == EXTCUR && arguments[CURRENTS].list)
        return gs_bad_item(error, EXTCUR, "it conflicts with currents; give one or the other");
    if (given && given->count != coils->ngroups)
        return gs_bad_item(
            error, key,
            "it has %d number%s, but the file has %d group%s of coils; give each its own",
            given->count, gs_plural(given->count), coils->ngroups, gs_plural(coils->ngroups));
    if (given && key == EXTCUR)
        GS_TRY(set_currents(coils, given->values, error));
    else if (given)
        multiply_currents(coils, given->values, &field->warnings);
    else if (machine && machine->has_currents && !machine->raw)
        GS_TRY(set_currents(coils, machine->currents, error));
    else if (machine && machine->has_currents)
        for (gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++)
            coil->current *= machine->currents[coil->group];
    double largest = 0;
    bool whole = true;
    for (const gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++) {
        largest = fmax(largest, fabs(coil->current));
        whole &= coil->current == floor(coil->current);
    }
    if (!(largest > 0 && largest < 1e30))
        return gs_bad_item(error, given ? key : FILE_TEXT, "the largest current in a coil is %g",
                           largest);
    gs_text_add(&field->notes, "%d coil%s in %d group%s, with up to %.6g A\n", coils->ncoils,
                gs_plural(coils->ncoils), coils->ngroups, gs_plural(coils->ngroups), largest);
    if (whole && largest < FEW_AMPERES && key != EXTCUR)
        gs_text_add(&field->warnings,
                    "no coil carries more than %g A. If the file counts turns, give the current of "
                    "each group as currents\n",
                    largest);
    return GS_OK;
}

static void rescale(gs_coils *coils, const gs_machine *machine) {
    for (int k = 0; k < coils->npoints; k++)
        for (int j = 0; j < 3; j++)
            coils->points[k][j] *= machine->length;
    for (int k = 0; k < coils->ncoils; k++)
        coils->coils[k].current *= machine->length * machine->strength;
}

static gs_status choose_box(const gs_coils *coils, const gs_list *given,
                            const gs_field_context *context, double box[4], gs_error *error) {
    if (given && given->count != 4)
        return gs_bad_item(error, BOX, "it is Rmin Rmax Zmin Zmax, but has %d number%s",
                           given->count, gs_plural(given->count));
    memcpy(box, given ? given->values : coils->box, 4 * sizeof *box);
    for (int side = 0; context->machine && side < 4; side++)
        box[side] *= context->machine->length;
    if (!given)
        gs_grid_usual_box(context, box);
    if (isnan(box[0] + box[1] + box[2] + box[3]))
        return gs_bad_item(error, BOX, "it is missing; give Rmin Rmax Zmin Zmax, or a [wall]");
    if (!(box[0] < box[1] && box[2] < box[3] && box[1] < 1e30 && box[3] - box[2] < 1e30))
        return gs_bad_item(error, BOX, "it is Rmin Rmax Zmin Zmax, but %g %g %g %g holds nothing",
                           box[0], box[1], box[2], box[3]);
    if (!(box[0] > 0) && !given && context->wall)
        return gs_bad_item(error, BOX,
                           "it is taken from the wall, but that reaches the z axis, which the grid "
                           "cannot; is z the wall's axis of symmetry?");
    if (!(box[0] > 0))
        return gs_bad_item(error, BOX,
                           "Rmin is %g, but the grid is a ring, which cannot reach the z axis; for "
                           "a field there use model = formula or grid",
                           box[0]);
    return GS_OK;
}

static gs_status choose_counts(const gs_list *given, const double box[4], int periods,
                               int counts[3], gs_error *error) {
    const double sides[3] = {box[1] - box[0], GS_PI * (box[0] + box[1]) / periods / USUAL_ASPECT,
                             box[3] - box[2]};
    const double cell = sqrt(sides[0] * sides[2]) / USUAL_CELLS;
    if (given && given->count != 3)
        return gs_bad_item(error, NODES, "it is nR nphi nZ, but has %d number%s", given->count,
                           gs_plural(given->count));
    for (int axis = 0; axis < 3; axis++) {
        const double usual = fmin(fmax(ceil(sides[axis] / cell), FEWEST_USUAL), 8 * USUAL_CELLS);
        const double count = given ? given->values[axis] : usual;
        const int fewest = axis == GS_PHI ? 1 : GS_FEWEST_NODES;
        if (count < fewest || count > GS_MOST_NODES || count != floor(count))
            return gs_bad_item(error, NODES, "%s is %g, but must be a whole number from %d to %d",
                               (const char *[]){"nR", "nphi", "nZ"}[axis], count, fewest,
                               GS_MOST_NODES);
        counts[axis] = (int)count;
    }
    return GS_OK;
}

/* The exact field */

/* Returns the table's error at a point, and gives the exact |B| there in `size`. */
static double compare(const coil_field *self, const double x[3], double *size) {
    GS_ROWS(round, 3);
    const int count = self->drops_mean ? GS_LANES : 1;
    double table[3], exact[3], dB[9];
    gs_grid_at(&self->grid, x, table, dB);
    gs_coils_field_round(&self->coils, x, 2 * GS_PI / self->grid.field.periods, count, round);
    for (int c = 0; c < 3; c++) {
        exact[c] = round[c][0];
        for (int i = 0; self->drops_mean && i < count; i++)
            table[c] += round[c][i] / count;
    }
    *size = gs_length(exact);
    return gs_distance(table, exact);
}

static double find_mean_toroidal(const gs_coils *coils, const double axis[2]) {
    GS_ROWS(B, 3);
    double sum = 0;
    gs_coils_field_round(coils, (const double[]){axis[0], 0, axis[1]}, 2 * GS_PI, GS_LANES - 3, B);
    for (int i = 0; i < GS_LANES - 3; i++) /* a prime, which no number of coils aliases */
        sum += B[GS_PHI][i];
    return sum / (GS_LANES - 3);
}

static double error_at(const gs_field *field, const double x[3]) {
    double size;
    return compare((const coil_field *)field, x, &size);
}

static void note_error(coil_field *self, const gs_field_context *context) {
    gs_field *field = &self->grid.field;
    double x[GS_GRID_SAMPLES][3], errors[GS_GRID_SAMPLES];
    gs_grid_sample(&self->grid, context, x);
#pragma omp parallel for schedule(static)
    for (int p = 0; p < GS_GRID_SAMPLES; p++) {
        double size;
        const double error = compare(self, x[p], &size);
        errors[p] = error < size ? error / size : 1;
    }
    gs_text_add(&field->notes,
                "the interpolation's error is %.1e of |B| at the median of %d points, %.1e at 90%% "
                "and %.1e at the worst\n",
                gs_quantile(errors, GS_GRID_SAMPLES, 0.5), GS_GRID_SAMPLES,
                gs_quantile(errors, GS_GRID_SAMPLES, 0.9), gs_quantile(errors, GS_GRID_SAMPLES, 1));
    field->table.error_at = error_at;
    field->table.error_name = "the interpolation's error";
    field->table.error_cure = "give a finer grid or a smaller box";
}

/* The table */

static void find_potential(const void *data, const gs_row *x, double cell, gs_row *A) {
    gs_coils_potential(data, x, CORE * cell, A);
}

static void fill_lattices(const void *data, int component, const gs_lattice *lattices) {
    gs_grid_sum_potential(find_potential, &((const coil_field *)data)->coils, "the coils' field",
                          lattices);
}

static double distance_from_origin(const double a[3], const double b[3]) {
    double along = 0, whole = 0, nearest[3];
    for (int c = 0; c < 3; c++) {
        along -= a[c] * (b[c] - a[c]);
        whole += (b[c] - a[c]) * (b[c] - a[c]);
    }
    for (int c = 0; c < 3; c++)
        nearest[c] = a[c] + gs_nearest_share(along, whole) * (b[c] - a[c]);
    return gs_length(nearest);
}

/* Warns of coils so large that their unit is probably not the metre. A straight conductor is
 * exempt, and so is one that passes the machine and returns a thousand times further away. */
static void warn_of_size(const gs_coils *coils, const double box[4], gs_text *warnings) {
    double size = 0;
    for (const gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++) {
        const double(*points)[3] = coils->points + coil->first;
        double nearest = INFINITY, farthest = 0;
        for (int k = 0; k < coil->count; k++) {
            nearest = fmin(nearest, distance_from_origin(points[k ? k - 1 : 0], points[k]));
            farthest = fmax(farthest, gs_length(points[k]));
        }
        if (coil->count != 2 && (farthest < 1000 * nearest || box[1] > LARGEST_MACHINE))
            size = fmax(size, farthest);
    }
    if (size > 0 && fmax(size, box[1]) > LARGEST_MACHINE)
        gs_text_add(warnings, "the coils reach %.4g m and the box %.4g m; are both in metres?\n",
                    size, box[1]);
}

static gs_status build(coil_field *self, const gs_argument *arguments,
                       const gs_field_context *context, gs_error *error) {
    gs_field *field = &self->grid.field;
    GS_TRY(gs_blame_argument(
        FILE_TEXT, gs_coils_read(&self->coils, arguments[FILE_TEXT].text, &field->warnings, error),
        error));
    double box[4];
    int counts[3], order;
    GS_TRY(gs_grid_choose_order(arguments, ORDER, context, &order, error));
    GS_TRY(apply_currents(self, arguments, context->machine, error));
    if (context->machine)
        rescale(&self->coils, context->machine);
    GS_TRY(choose_box(&self->coils, arguments[BOX].list, context, box, error));
    GS_TRY(choose_counts(arguments[NODES].list, box, self->coils.periods, counts, error));
    warn_of_size(&self->coils, box, &field->warnings);
    field->periods = gs_coils_count_periods(&self->coils, box, &field->warnings);
    counts[GS_PHI] =
        (int)fmin(GS_MOST_NODES, (double)counts[GS_PHI] * self->coils.periods / field->periods);

    gs_grid_plan plan = {.context = context,
                         .cylindrical = true,
                         .ntables = 3,
                         .source = fill_lattices,
                         .data = self,
                         .order = order,
                         .collective = true};
    gs_cylinder_nodes(box, counts, field->periods, plan.axes[0]);
    self->drops_mean = context->drops_mean;
    GS_TRY(gs_blame_argument(NODES, gs_grid_build(&self->grid, &plan, error), error));
    gs_grid_describe(&self->grid, &plan,
                     "currents multiplies the file's own currents, and extcur replaces them");
    note_error(self, context);
    if (context->drops_mean)
        field->table.dropped_B = find_mean_toroidal(&self->coils, context->tokamak->geometry->axis);
    return GS_OK;
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    gs_grid *grid = gs_grid_create(sizeof(coil_field));
    if (!grid)
        return gs_no_memory(error);
    grid->field.release = release;
    return gs_field_finish(&grid->field, build((coil_field *)grid, arguments, context, error),
                           field);
}

const gs_field_type gs_coils_field = {
    .name = "coils",
    .help = "the field of a coils file, put on a grid",
    .motion = GS_ORBIT,
    .perturbs = true,
    .tabulated = true,
    .parameters =
        {
            [FILE_TEXT] = {"file", GS_FILE, true, NAN, "the coils, in MAKEGRID's format",
                           GS_UNCHECKED},
            [CURRENTS] = {"currents", GS_LIST, false, NAN,
                          "for each group, a factor on the file's currents", GS_CURRENT},
            [EXTCUR] = {"extcur", GS_LIST, false, NAN,
                        "instead, each group's current, A, as VMEC's EXTCUR in mode S", GS_CURRENT},
            [BOX] = {"box", GS_LIST, false, NAN,
                     "Rmin Rmax Zmin Zmax of the grid, m; by default round the wall", GS_DISTANCE},
            [NODES] = {"grid", GS_LIST, false, NAN, "nR nphi nZ, with nphi for one period",
                       GS_PURE_NUMBER},
            [ORDER] = {"order", GS_NUMBER, false, NAN, GS_ORDER_HELP, GS_PURE_NUMBER},
        },
    .create = create,
};
