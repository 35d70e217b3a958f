/* Both solutions march in panels. Most sub-flows need one; a lane whose panel is not good to
 * round-off shortens it and tries again, while the lanes that have arrived stand still. */
#include "system/march.h"

#include "base/vmath.h"

#define EPS DBL_EPSILON
#define MAX_PANELS 100000
#define GROW 1.5
#define SHRINK 0.4

typedef struct {
    /* Given. A lane of length 0 takes no part. */
    _Alignas(64) gs_row from;
    gs_row length, first; /* first is f(from) */
    gs_row slack, jitter; /* the mean may be wrong by slack + jitter (high - low) */
    gs_row scale;         /* of the integrand */
    /* Found, for the excess of f over `first`, or of first/f over 1 if the panel is `inverse`. */
    gs_row mean, low, high;
    gs_row last; /* f at the far end */
    gs_row good; /* 1 or 0 */
} panel;

/* The 4-point Lobatto rule and its two Kronrod extensions, of degrees 5, 9 and 19 (Gander and
 * Gautschi 2000). Having both ends among the nodes, they cannot overlook a kink. The node at 0 is
 * left out, since the excess there is 0. */
#define PAIR(x) (1 - (x)) / 2, (1 + (x)) / 2
static const double nodes[12] = {1,
                                 0.5,
                                 PAIR(0.44721359549995793928),
                                 PAIR(0.81649658092772603273),
                                 PAIR(0.94288241569547971906),
                                 PAIR(0.64185334234578130578),
                                 PAIR(0.23638319966214988028)};

GS_INLINE double simpson(const gs_row *s, ptrdiff_t i) {
    return 1.0 / 6 * s[0][i] + 2.0 / 3 * s[1][i];
}

GS_INLINE double lobatto4(const gs_row *s, ptrdiff_t i) {
    return 1.0 / 12 * s[0][i] + 5.0 / 12 * (s[2][i] + s[3][i]);
}

GS_INLINE double kronrod7(const gs_row *s, ptrdiff_t i) {
    return 11.0 / 420 * s[0][i] + 8.0 / 35 * s[1][i] + 125.0 / 588 * (s[2][i] + s[3][i]) +
           36.0 / 245 * (s[4][i] + s[5][i]);
}

GS_INLINE double kronrod13(const gs_row *s, ptrdiff_t i) {
    return 0.00791359598674009154 * s[0][i] + 0.12130553595070386690 * s[1][i] +
           0.09988670261342926340 * (s[2][i] + s[3][i]) +
           0.07753599366829269813 * (s[4][i] + s[5][i]) +
           0.04713692010942502277 * (s[6][i] + s[7][i]) +
           0.09441078698009122721 * (s[8][i] + s[9][i]) +
           0.11246323266666976351 * (s[10][i] + s[11][i]);
}

GS_INLINE double lesser(double a, double b) {
    return a < b ? a : b;
}

GS_INLINE double clamp(double x, double radius) {
    return copysign(lesser(fabs(x), radius), x);
}

/* x if it is finite, or else 0. */
GS_INLINE double if_finite(double x) {
    return fabs(x) <= DBL_MAX ? x : 0;
}

/* Fills six rows with the excess at six nodes. */
static void sample(const gs_rate *f, panel *p, bool inverse, int first_node, gs_row *s) {
    double *argument = f->argument;
    for (int k = first_node; k < first_node + 6; k++) {
        const double node = nodes[k];
        GS_EACH_LANE (i, f->width)
            argument[i] = p->from[i] + node * p->length[i];
        double *value = k == 0 ? p->last : s[k];
        f->value(f, value);
        if (inverse)
            GS_EACH_LANE (i, f->width)
                s[k][i] = (p->first[i] - value[i]) / value[i];
        else
            GS_EACH_LANE (i, f->width)
                s[k][i] = value[i] - p->first[i];
    }
}

GS_INLINE double lowest(const gs_row *s, ptrdiff_t i, double so_far) {
    return lesser(lesser(lesser(s[0][i], s[1][i]), lesser(s[2][i], s[3][i])),
                  lesser(lesser(s[4][i], s[5][i]), so_far));
}

GS_INLINE double highest(const gs_row *s, ptrdiff_t i, double so_far) {
    return gs_max(gs_max(gs_max(s[0][i], s[1][i]), gs_max(s[2][i], s[3][i])),
                  gs_max(gs_max(s[4][i], s[5][i]), so_far));
}

/* From a rule's gaps to the two below it. It is good if the narrower gap is round-off, or nearly
 * so while the wider is `small` and the three converge fast: its own error is then far smaller. */
GS_INLINE bool converged(double gap, double wider, double allowed, double small) {
    const double extrapolated =
        fabs(wider) <= small ? lesser(1e4 * allowed, 1e-3 * fabs(wider)) : 0;
    return fabs(gap) <= lesser(gs_max(extrapolated, allowed), DBL_MAX);
}

static void integrate(const gs_rate *f, panel *p, bool inverse) {
    GS_ROWS(s, 12);
    GS_ROWS(open, 1);
    sample(f, p, inverse, 0, s);
    GS_EACH_LANE (i, f->width) {
        const double mean = kronrod7(s, i), low = lowest(s, i, 0), high = highest(s, i, 0);
        const double allowed = p->slack[i] + p->jitter[i] * (high - low);
        const bool good =
            converged(mean - lobatto4(s, i), mean - simpson(s, i), allowed, 5e-8 * p->scale[i]);
        p->mean[i] = mean;
        p->low[i] = low;
        p->high[i] = high;
        p->good[i] = good ? 1 : 0;
        open[0][i] = good ? 0 : p->length[i];
    }
    if (!gs_row_any(open[0], f->width))
        return;
    sample(f, p, inverse, 6, s);
    GS_EACH_LANE (i, f->width) {
        const double old = p->mean[i], old_low = p->low[i], old_high = p->high[i];
        const double mean = kronrod13(s, i);
        const double low = lowest(s + 6, i, old_low), high = highest(s + 6, i, old_high);
        const double allowed = p->slack[i] + p->jitter[i] * (high - low);
        const bool settled = p->good[i] != 0;
        const bool good = converged(mean - old, mean - lobatto4(s, i), allowed, 2e-5 * p->scale[i]);
        p->mean[i] = settled ? old : mean;
        p->low[i] = settled ? old_low : low;
        p->high[i] = settled ? old_high : high;
        p->good[i] = (settled | good) ? 1 : 0;
    }
}

static void find_rounding(const gs_rate *f, const double *at, double *bound) {
    gs_rows_copy((gs_row *)f->argument, (const gs_row *)at, 1, f->width);
    f->rounding(f, bound);
    GS_EACH_LANE (i, f->width)
        bound[i] = if_finite(bound[i]);
}

/* The scalar equation. Moving q by d takes the time integral of dq/f, so each panel moves q by a
 * guess and takes its time off the clock; an overshoot leaves a time of the other sign. That is
 * Newton's method, and it needs few panels however fast q closes on a zero of f or runs away. */

typedef struct {
    panel p;       /* from is q, and first is f(q) */
    gs_row left;   /* time; 0 once the lane has arrived */
    gs_row radius; /* the longest panel to try */
    gs_row near;   /* 1 if so little time is left that the midpoint rule is exact */
    gs_row middle; /* f half-way along the next move */
    gs_row rounding, at_start, peak; /* f's round-off at q; |f| at the start, and at its largest */
} journey;

/* Evaluates `middle`, and ends the lanes that are near. Returns whether any lane goes on. */
static bool look_ahead(const gs_rate *f, journey *j) {
    double *argument = f->argument, *q = j->p.from;
    GS_EACH_LANE (i, f->width)
        argument[i] = q[i] + 0.5 * j->left[i] * j->p.first[i];
    f->value(f, j->middle);
    GS_EACH_LANE (i, f->width) {
        const double old = q[i], left = j->left[i], end = old + left * j->middle[i];
        const bool ends = (j->near[i] != 0) & (left != 0);
        q[i] = ends ? end : old;
        j->left[i] = ends ? 0 : left;
    }
    return gs_row_any(j->left, f->width);
}

/* Where f is no more than its own round-off, and did not get there by growing, q is on a zero. */
static void stop_at_zeros(const gs_rate *f, journey *j) {
    find_rounding(f, j->p.from, j->rounding);
    GS_EACH_LANE (i, f->width) {
        const double speed = fabs(j->p.first[i]), left = j->left[i];
        const double limit = lesser(2 * j->rounding[i], gs_max(j->at_start[i], j->peak[i] / 2));
        j->left[i] = speed <= limit ? 0 : left;
    }
}

/* The guess is a Runge-Kutta step where that is sane. The time may be wrong by round-off in the
 * whole time, in q or in f. */
static void guess_move(const gs_rate *f, journey *j, const double *t) {
    GS_ROWS(k, 2);
    panel *p = &j->p;
    double *argument = f->argument;
    GS_EACH_LANE (i, f->width)
        argument[i] = p->from[i] + 0.5 * j->left[i] * j->middle[i];
    f->value(f, k[0]);
    GS_EACH_LANE (i, f->width)
        argument[i] = p->from[i] + j->left[i] * k[0][i];
    f->value(f, k[1]);
    GS_EACH_LANE (i, f->width) {
        const double first = p->first[i], speed = fabs(first);
        const double rate = (first + 2 * (j->middle[i] + k[0][i]) + k[1][i]) * (1.0 / 6);
        const double guess = fabs(rate - first) < 0.5 * speed ? rate : first;
        const double length = j->left[i] != 0 ? clamp(j->left[i] * guess, j->radius[i]) : 0;
        const double reach = fabs(p->from[i]) + lesser(fabs(t[i]) * speed, DBL_MAX);
        p->length[i] = length;
        p->slack[i] = 2 * EPS + 0.5 * EPS * reach / fabs(length) + 4 * j->rounding[i] / speed;
    }
}

/* f may change by a factor of 3 across a panel, so none crosses a zero or a pole. A lane that can
 * go no further has met a pole, the edge of f's domain or infinity. */
static void take_move(journey *j, int width) {
    panel *p = &j->p;
    GS_EACH_LANE (i, width) {
        const double q = p->from[i], d = p->length[i], first = p->first[i], last = p->last[i];
        const double before = j->left[i], end = q + d;
        const double time = d / first * (1 + p->mean[i]), left = before - time;
        const bool stuck = (fabs(d) == j->radius[i]) & ((end == q) | (fabs(d) < DBL_MIN));
        const bool even = 1 + p->high[i] <= 3 * (1 + p->low[i]);
        const bool good = (d != 0) & (p->good[i] != 0) & even & !stuck;
        const double radius = fabs(d) * (good ? GROW : SHRINK);
        const double rounded = left - ((end - q) - d) / last; /* `end` is not quite q + d */
        p->from[i] = good ? end : stuck ? NAN : q;
        p->first[i] = good ? last : first;
        j->left[i] = good ? rounded : (stuck | (d == 0)) ? 0 : before;
        j->near[i] = (good & (fabs(left) <= 1e-5 * fabs(time))) ? 1 : 0;
        j->radius[i] = d != 0 ? radius : DBL_MAX;
        j->peak[i] = gs_max(j->peak[i], fabs(first));
    }
}

void gs_march_equation(const gs_rate *f, const double *start, const double *t, double *end) {
    journey j;
    panel *p = &j.p;
    gs_rows_copy((gs_row *)f->argument, (const gs_row *)start, 1, f->width);
    f->value(f, p->first);
    GS_EACH_LANE (i, f->width) {
        const double speed = fabs(p->first[i]), q = start[i], time = t[i];
        const bool defined = (speed <= DBL_MAX) & (fabs(time) <= DBL_MAX);
        p->from[i] = (defined | (time == 0)) ? q : NAN;
        p->jitter[i] = 4 * EPS;
        p->scale[i] = 1;
        j.left[i] = (defined & (speed != 0)) ? time : 0;
        j.radius[i] = DBL_MAX;
        j.near[i] = j.rounding[i] = 0;
        j.at_start[i] = j.peak[i] = speed;
    }
    for (int count = 0; look_ahead(f, &j) && count < MAX_PANELS; count++) {
        if (count > 0)
            stop_at_zeros(f, &j);
        guess_move(f, &j, t);
        integrate(f, p, true);
        take_move(&j, f->width);
    }
    GS_EACH_LANE (i, f->width) {
        const double q = p->from[i];
        end[i] = j.left[i] == 0 ? q : NAN;
    }
}

/* The quadrature. Time itself has round-off, which blurs the integral by EPS t times the change in
 * f across a panel. That lets a lane pass a jump; where the blur is large, it has passed a pole. */

typedef struct {
    panel p;             /* from is the time so far, and first is f there */
    gs_row left, radius; /* as in a journey */
    gs_row sum, size;    /* the integral; the start's magnitude plus about that of |f| */
    gs_row rounding, blur;
} tally;

static void choose_panel(tally *y, const double *t, int width) {
    panel *p = &y->p;
    GS_EACH_LANE (i, width) {
        const double length = clamp(y->left[i], y->radius[i]), per_length = 1 / fabs(length);
        p->length[i] = length;
        p->slack[i] = EPS * (2 * fabs(p->first[i]) + 0.5 * y->size[i] * per_length) +
                      4 * y->rounding[i] + DBL_MIN;
        p->scale[i] = fabs(p->first[i]);
        p->jitter[i] = 4 * EPS * fabs(t[i]) * per_length;
    }
}

static void add_panel(tally *y, const double *t, int width) {
    panel *p = &y->p;
    GS_EACH_LANE (i, width) {
        const double from = p->from[i], first = p->first[i], last = p->last[i], h = p->length[i];
        const double mean = first + p->mean[i], spread = p->high[i] - p->low[i];
        const double left = y->left[i], end = from + h, sum = y->sum[i];
        const bool good = (h != 0) & (p->good[i] != 0), arrives = h == left;
        const double radius = fabs(h) * (good ? GROW : SHRINK);
        const bool stuck = (h != 0) & !good & !(radius > 0.5 * EPS * fabs(t[i]));
        const double lost = arrives ? 0 : (end - from) - h; /* `end` is not quite from + h */
        y->sum[i] = good ? sum + (h * mean + lost * last) : stuck ? NAN : sum;
        y->size[i] += good ? fabs(h) * (fabs(mean) + spread) : 0;
        y->blur[i] = gs_max(y->blur[i], good ? EPS * fabs(t[i]) * spread : 0);
        y->left[i] = ((good & arrives) | stuck | (h == 0)) ? 0 : good ? t[i] - end : left;
        y->radius[i] = radius;
        p->from[i] = good ? end : from;
        p->first[i] = good ? last : first;
    }
}

void gs_march_integral(const gs_rate *f, const double *start, const double *t, double *end) {
    tally y;
    panel *p = &y.p;
    gs_row_fill(f->argument, 0, f->width);
    f->value(f, p->first);
    GS_EACH_LANE (i, f->width) {
        const double time = t[i];
        const bool defined = (fabs(p->first[i]) <= DBL_MAX) & (fabs(time) <= DBL_MAX);
        y.sum[i] = (defined | (time == 0)) ? 0 : NAN;
        y.left[i] = defined ? time : 0;
        y.radius[i] = DBL_MAX;
        y.size[i] = if_finite(fabs(start[i]));
        p->from[i] = y.rounding[i] = y.blur[i] = 0;
    }
    for (int count = 0; gs_row_any(y.left, f->width) && count < MAX_PANELS; count++) {
        if (count == 1)
            find_rounding(f, p->from, y.rounding);
        choose_panel(&y, t, f->width);
        integrate(f, p, false);
        add_panel(&y, t, f->width);
    }
    GS_EACH_LANE (i, f->width) {
        const double value = start[i] + y.sum[i];
        end[i] = ((y.left[i] == 0) & (y.blur[i] <= 1e-9 * y.size[i])) ? value : NAN;
    }
}
