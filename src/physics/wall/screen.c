/* Finds the steps that cannot have touched a wall, by ever more costly tests. Each test clears a
 * lane only if its chord, with the margin round it, is free of the wall. */
#include <math.h>
#include <string.h>

#include "core/spline/vector.h"
#include "core/vmath.h"
#include "physics/wall/parts.h"

#define SAFETY 0.999 /* of a clearance, for the rounding of cells' borders */
#define DEEPEST 6    /* how often a chord is halved at most */
#define STRAIGHT 2   /* so many halvings leave a curved chord a sixteenth of its sag */

typedef struct {
    const gs_wall *wall;
    const gs_row *from, *to;
    bool cylindrical;
    int width;
    const double *radius; /* that widens each lane's margin; optional */
} steps;

/* The core of an outline */

/* Gives each lane 0 if it is clear and otherwise 1, and returns whether all are clear.
 * The square of a sum of two is at most twice the sum of their squares, which spares the reach its
 * root. */
GS_INLINE bool look_at_core(const steps *s, bool cylindrical, double *suspect) {
    const gs_revolved *surface = &s->wall->revolved;
    const gs_row *a = s->from, *b = s->to;
    const gs_core core = surface->core;
    const double share = 1 + (cylindrical ? GS_CYLINDRICAL_MARGIN : GS_CARTESIAN_MARGIN);
    const double weight = (cylindrical ? 2 : 1) * share * share * surface->reach_weight;
    const double sag = surface->core_R * (1 / (8 * share));
    const int width = s->width;
    _Alignas(64) double count[GS_VECTOR] = {0};
    for (int first = 0; first < width; first += GS_VECTOR)
        GS_EACH_LANE (k, GS_VECTOR) {
            const ptrdiff_t i = first + k;
            const double dx = b[0][i] - a[0][i], dy = b[1][i] - a[1][i], dz = b[2][i] - a[2][i];
            const double round = cylindrical ? sag * dy * dy : dy;
            const double to =
                cylindrical ? b[0][i] * b[0][i] : b[0][i] * b[0][i] + b[1][i] * b[1][i];
            const double sum =
                weight * (dx * dx + dz * dz + round * round) + gs_core_radius(core, to, b[2][i]);
            suspect[i] = sum < 1 ? 0 : 1;
            count[k] += suspect[i];
        }
    return !any_differs(AT(count), splat(0));
}

/* The maps */

/* The square of each point's clearance. A mesh's map holds all of it, so from a point beyond the
 * map the way to the map counts too. */
GS_INLINE void look_up(const gs_clearance *map, int axes, bool beyond, const gs_row *x,
                       double *squared, int width) {
    const gs_clearance m = *map;
    const double side = 2 * m.unit, unit = SAFETY * m.unit;
    _Alignas(64) int64_t cell[GS_LANES];
    _Alignas(64) int64_t units[GS_LANES];
    GS_EACH_LANE (i, width) {
        double index = 0, outside = 0;
        GS_PRAGMA(GCC unroll 3)
        for (int axis = axes - 1; axis >= 0; axis--) {
            const double place = m.scale[axis] * x[axis][i] + (m.shift[axis] - 0.5);
            const double nearest = gs_nearest(place, m.n[axis] - 1);
            const double excess = gs_max(fabs(place - nearest) - 0.501, 0);
            index = index * m.n[axis] + nearest;
            outside += excess * excess;
        }
        cell[i] = gs_index(GS_ROUNDER + index);
        squared[i] = beyond ? outside * (SAFETY * side * side) : 0;
    }
    for (int first = 0; first < width; first += GS_VECTOR)
        for (int i = first; i < first + GS_VECTOR; i++)
            units[i] = m.cells[cell[i]];
    GS_EACH_LANE (i, width) {
        const gs_pun shifted = {.bits = (gs_pun){GS_ROUNDER}.bits + units[i]};
        const double clearance = unit * (shifted.real - GS_ROUNDER);
        squared[i] += clearance * clearance;
    }
}

/* Clears the lanes whose whole step is within the clearance of its middle. */
GS_INLINE void look_at_middles(const steps *s, bool outline, bool cylindrical, double *suspect) {
    const gs_row *a = s->from, *b = s->to;
    const int width = s->width;
    GS_ROWS(x, 3);
    _Alignas(64) gs_row reach, clearance; /* squared */
    GS_EACH_LANE (i, width) {
        const double dx = b[0][i] - a[0][i], dy = b[1][i] - a[1][i], dz = b[2][i] - a[2][i];
        const double u = a[0][i] + dx / 2, v = a[1][i] + dy / 2, z = a[2][i] + dz / 2;
        if (cylindrical) {
            const double far = (0.5 + GS_CYLINDRICAL_MARGIN) * sqrt(dx * dx + dz * dz) +
                               (fabs(u) + fabs(dx) / 2) * dy * dy / 8;
            reach[i] = far * far;
        } else {
            const double share = 0.5 + GS_CARTESIAN_MARGIN;
            reach[i] = share * share * (dx * dx + dy * dy + dz * dz);
        }
        x[0][i] = cylindrical ? fabs(u) : outline ? sqrt(u * u + v * v) : u;
        x[1][i] = cylindrical || outline ? z : v;
        x[2][i] = z;
    }
    if (s->radius)
        GS_EACH_LANE (i, width) {
            const double far = sqrt(reach[i]) + s->radius[i];
            reach[i] = far * far;
        }
    if (outline)
        look_up(&s->wall->revolved.plane, 2, false, x, clearance, width);
    else if (cylindrical)
        look_up(&s->wall->mesh.plane, 2, true, x, clearance, width);
    else
        look_up(&s->wall->mesh.space, 3, true, x, clearance, width);
    GS_EACH_LANE (i, width) {
        const double before = outline ? suspect[i] : 1;
        suspect[i] = reach[i] < clearance[i] ? 0 : before;
    }
}

/* Pieces of chords */

typedef struct {
    double middle, half; /* shares of the chord */
    int lane, depth;
} piece;

typedef struct {
    gs_row margin, length; /* a chord's length in the wall's map is at most this */
    piece pieces[(DEEPEST + 2) * GS_LANES];
    int count;
} stack;

static void point_at(const steps *s, int lane, double share, double x[3]) {
    for (int axis = 0; axis < 3; axis++)
        x[axis] = s->from[axis][lane] + share * (s->to[axis][lane] - s->from[axis][lane]);
}

static double R_of(const steps *s, const double x[3]) {
    return s->cylindrical ? x[0] : sqrt(x[0] * x[0] + x[1] * x[1]);
}

static bool ends_inside(const steps *s, int lane) {
    const gs_outline *outline = &s->wall->revolved.outline;
    const double end[3] = {s->to[0][lane], s->to[1][lane], s->to[2][lane]}, R = R_of(s, end);
    return gs_box_holds(outline->box, R, end[2]) && gs_outline_holds(outline, R, end[2]);
}

/* The margin grows for a Cartesian line, which dips in R the more the nearer it passes the axis. */
static bool is_near_outline(const steps *s, const double a[3], const double b[3], double margin) {
    const double from[2] = {R_of(s, a), a[2]}, to[2] = {R_of(s, b), b[2]};
    if (!s->cylindrical) {
        const double flat = sqrt((b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1]));
        const double lowest = (from[0] + to[0] - flat) / 2;
        margin += 4 * lowest > flat ? flat * flat / (8 * lowest) : flat / 2;
    }
    return from[0] < 0 || to[0] < 0 || gs_revolved_is_near(&s->wall->revolved, from, to, margin);
}

/* A line in (R, phi, Z) bends away from its Cartesian chord. */
static bool is_near_mesh(const steps *s, const double a[3], const double b[3], double margin) {
    if (!s->cylindrical)
        return gs_tree_is_near(&s->wall->mesh.tree, a, b, margin);
    const double from[3] = {a[0] * cos(a[1]), a[0] * sin(a[1]), a[2]};
    const double to[3] = {b[0] * cos(b[1]), b[0] * sin(b[1]), b[2]};
    const double turn = fabs(b[1] - a[1]), R = gs_max(fabs(a[0]), fabs(b[0]));
    const double bend = turn * (R * turn + 2 * fabs(b[0] - a[0])) / 8;
    return gs_tree_is_near(&s->wall->mesh.tree, from, to, margin + bend);
}

static bool is_near(const steps *s, piece p, double margin) {
    double a[3], b[3];
    point_at(s, p.lane, p.middle - p.half, a);
    point_at(s, p.lane, p.middle + p.half, b);
    return s->wall->is_outline ? !ends_inside(s, p.lane) || is_near_outline(s, a, b, margin)
                               : is_near_mesh(s, a, b, margin);
}

static void measure_chords(const steps *s, stack *work) {
    const gs_row *a = s->from, *b = s->to;
    const double turning = s->wall->is_outline ? 0 : 1;
    if (s->cylindrical)
        GS_EACH_LANE (i, s->width) {
            const double dR = b[0][i] - a[0][i], turn = b[1][i] - a[1][i], dZ = b[2][i] - a[2][i];
            const double flat = dR * dR + dZ * dZ;
            const double arc = gs_max(fabs(a[0][i]), fabs(b[0][i])) * turn;
            work->margin[i] = GS_CYLINDRICAL_MARGIN * sqrt(flat) + arc * turn / 8;
            work->length[i] = sqrt(flat + turning * arc * arc);
        }
    else
        GS_EACH_LANE (i, s->width) {
            const double dx = b[0][i] - a[0][i], dy = b[1][i] - a[1][i], dz = b[2][i] - a[2][i];
            work->length[i] = sqrt(dx * dx + dy * dy + dz * dz);
            work->margin[i] = GS_CARTESIAN_MARGIN * work->length[i];
        }
}

/* The clearances of the middles of up to a tile of pieces. */
static void look_at_pieces(const steps *s, const piece *pieces, int count, double *clearance) {
    const int width = gs_tile_width(count);
    GS_ROWS(x, 5) = {{0}};
    for (int i = 0; i < width; i++) {
        const piece *p = pieces + (i < count ? i : 0);
        double point[3];
        point_at(s, p->lane, p->middle, point);
        for (int axis = 0; axis < 3; axis++)
            x[axis][i] = point[axis];
    }
    if (s->wall->is_outline) {
        const double across = s->cylindrical ? 0 : 1;
        GS_EACH_LANE (i, width) {
            x[0][i] = sqrt(x[0][i] * x[0][i] + across * x[1][i] * x[1][i]);
            x[1][i] = x[2][i];
        }
        look_up(&s->wall->revolved.plane, 2, false, x, clearance, width);
    } else {
        if (s->cylindrical) {
            gs_row_sin(x[3], x[1], width);
            gs_row_cos(x[4], x[1], width);
            GS_EACH_LANE (i, width) {
                x[1][i] = x[0][i] * x[3][i];
                x[0][i] *= x[4][i];
            }
        }
        look_up(&s->wall->mesh.space, 3, true, x, clearance, width);
    }
    GS_EACH_LANE (i, width)
        clearance[i] = sqrt(clearance[i]);
}

/* Removes the part of a piece that lies within its middle's clearance, and stacks the two ends.
 * Where the map is too coarse to help, the wall itself is tested. Returns whether the piece is
 * near. */
static bool divide(const steps *s, stack *work, piece p, double clearance) {
    const gs_wall *wall = s->wall;
    const double unit = wall->is_outline ? wall->revolved.plane.unit : wall->mesh.space.unit;
    const double margin = work->margin[p.lane], length = work->length[p.lane];
    const double room = clearance - margin, reach = p.half * length;
    if (reach < room)
        return false;
    if (p.depth == DEEPEST || (room < unit && (p.depth >= STRAIGHT || reach < 2 * unit)))
        return is_near(s, p, margin);
    const double cleared = room > 0 ? room / length : 0, half = (p.half - cleared) / 2;
    work->pieces[work->count++] = (piece){p.middle - cleared - half, half, p.lane, p.depth + 1};
    work->pieces[work->count++] = (piece){p.middle + cleared + half, half, p.lane, p.depth + 1};
    return false;
}

/* A lane is near if any of its pieces is, so the order in which they are taken does not matter. */
static bool look_closely(const steps *s, const double *suspect, bool *near) {
    stack work;
    bool any = false;
    work.count = 0;
    measure_chords(s, &work);
    for (int i = 0; i < s->width; i++) {
        work.margin[i] += s->radius ? s->radius[i] : 0;
        near[i] = suspect[i] != 0 && !isfinite(work.margin[i] + work.length[i]);
        any |= near[i];
        work.pieces[work.count] = (piece){0.5, 0.5, i, 0};
        work.count += suspect[i] != 0 && !near[i];
    }
    while (work.count > 0) {
        piece pieces[GS_LANES];
        _Alignas(64) gs_row clearance = {0};
        const int count = work.count < GS_LANES ? work.count : GS_LANES;
        work.count -= count;
        memcpy(pieces, work.pieces + work.count, (size_t)count * sizeof *pieces);
        look_at_pieces(s, pieces, count, clearance);
        for (int i = 0; i < count; i++)
            if (!near[pieces[i].lane] && divide(s, &work, pieces[i], clearance[i]))
                any = near[pieces[i].lane] = true;
    }
    return any;
}

GS_INLINE bool any_suspect(const double *suspect, int width) {
    gs_vector sum = {0};
    double total = 0;
    for (int first = 0; first < width; first += GS_VECTOR)
        sum += *(const gs_vector *)(suspect + first);
    for (int i = 0; i < GS_VECTOR; i++)
        total += sum[i];
    return total > 0;
}

/* Seldom are more than a few of a tile's vectors outside the core, so those are packed together. */
GS_INLINE void look_outside_core(const steps *s, bool cylindrical, double *suspect) {
    GS_ROWS(packed, 7);
    int firsts[GS_LANES + 1], count = 0;
    for (int first = 0; first < s->width; first += GS_VECTOR) {
        firsts[count] = first;
        count += any_differs(AT(suspect + first), splat(0));
    }
    for (int k = 0; k < count; k++)
        UNROLLED (int row = 0; row < 7; row++)
            AT(packed[row] + k * GS_VECTOR) = AT((row < 3   ? s->from[row]
                                                  : row < 6 ? s->to[row - 3]
                                                            : suspect) +
                                                 firsts[k]);
    const steps few = {s->wall, packed, packed + 3, cylindrical, count * GS_VECTOR, NULL};
    look_at_middles(&few, true, cylindrical, packed[6]);
    for (int k = 0; k < count; k++)
        AT(suspect + firsts[k]) = AT(packed[6] + k * GS_VECTOR);
}

GS_INLINE bool screen(const steps *s, bool outline, bool cylindrical, bool *near) {
    _Alignas(64) gs_row suspect;
    if (outline && look_at_core(s, cylindrical, suspect))
        return false;
    if (outline)
        look_outside_core(s, cylindrical, suspect);
    else
        look_at_middles(s, false, cylindrical, suspect);
    return any_suspect(suspect, s->width) && look_closely(s, suspect, near);
}

bool gs_wall_screen(const gs_wall *wall, const gs_row *from, const gs_row *to, bool cylindrical,
                    bool *near, int width) {
    const steps s = {wall, from, to, cylindrical, width, NULL};
    if (wall->is_outline)
        return cylindrical ? screen(&s, true, true, near) : screen(&s, true, false, near);
    return cylindrical ? screen(&s, false, true, near) : screen(&s, false, false, near);
}

bool gs_wall_screen_circles(const gs_wall *wall, const gs_row *from, const gs_row *to,
                            bool cylindrical, const double *radius, bool *near, int width) {
    const steps s = {wall, from, to, cylindrical, width, radius};
    _Alignas(64) gs_row suspect;
    gs_row_fill(suspect, 1, width);
    if (cylindrical)
        look_at_middles(&s, wall->is_outline, true, suspect);
    else
        look_at_middles(&s, wall->is_outline, false, suspect);
    return any_suspect(suspect, width) && look_closely(&s, suspect, near);
}

bool gs_wall_is_near(const gs_wall *wall, const double from[3], const double to[3], double margin) {
    return (wall->is_outline ? is_near_outline : is_near_mesh)(&(steps){.wall = wall}, from, to,
                                                               margin);
}
