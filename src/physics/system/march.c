/* Both solutions advance by intervals, called panels. Most sub-flows need one. A lane whose panel
 * is not accurate to round-off shortens it and tries again, while finished lanes stand still. */
#include "physics/system/march.h"

#include "core/vmath.h"

#define EPS DBL_EPSILON

/* Enough to cross the whole range of doubles many times over: at a factor of 3 in f for each panel,
 * that takes about 1300. */
#define MAX_PANELS 100000

/* The next panel's length over this one's. A rule's error goes as a high power of the length, so
 * one cut nearly always mends a bad panel, and it takes more than two good ones to undo the cut. */
#define GROW 1.5
#define SHRINK 0.4

/* For a smooth integrand, a rule's relative error is about the gap to the rule two below it, to the
 * power of the ratio of their orders: 10/4 for the 7-point rule, and 20/6 for the 13-point one.
 * Gaps this small make that 6e-19 and 2e-16. */
#define SMALL_GAP_7 5e-8
#define SMALL_GAP_13 2e-5

/* A kink makes all three rules about equally wrong, so a gap that falls by this factor shows that
 * there is none. Even then the last gap may be only so many times the round-off, which bounds the
 * harm if it fell by chance. */
#define FAST_FALL 1e-3
#define MAX_EXTRAPOLATION 1e4

/* f may change by this factor across a panel of a scalar equation. Any bound keeps a panel from
 * crossing a zero or a pole; a small one also keeps 1/f smooth enough for the rules. */
#define MAX_RATIO 3

/* The midpoint rule's error is the cube of the time that is left, over 6 or more. For this share of
 * the last panel's time, that is round-off. */
#define MIDPOINT_SHARE 1e-5

/* At a jump, the round-off of time changes an integral by a few EPS of itself. At a pole, where the
 * panels shrink to that round-off, it changes it wholly. This limit lies between the two. */
#define MAX_TIME_ERROR 1e-9

typedef struct {
    /* The inputs. A lane of length 0 takes no part. */
    _Alignas(64) gs_row from;
    gs_row length, first;    /* first is f(from) */
    gs_row tolerance;        /* the error that the mean may have, */
    gs_row spread_tolerance; /* and so much more for each unit of high - low */
    gs_row scale;            /* of the integrand */
    /* The results, for f less `first`, or for first/f less 1 if the panel is `inverse`. */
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

GS_INLINE double clamp(double x, double limit) {
    return copysign(gs_min(fabs(x), limit), x);
}

/* x if it is finite, or else 0. */
GS_INLINE double if_finite(double x) {
    return fabs(x) <= DBL_MAX ? x : 0;
}

/* Fills six rows with the excess at six nodes, in the lanes where `wanted` is not 0. The others ask
 * for f(0), where the solutions inside a quadrature cost nothing. */
static void sample(const gs_rate *f, panel *p, bool inverse, const double *wanted, int first_node,
                   gs_row *s) {
    double *argument = f->argument;
    for (int k = first_node; k < first_node + 6; k++) {
        const double node = nodes[k];
        GS_EACH_LANE (i, f->width) {
            const double at = p->from[i] + node * p->length[i];
            argument[i] = wanted[i] != 0 ? at : 0;
        }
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
    return gs_min(gs_min(gs_min(s[0][i], s[1][i]), gs_min(s[2][i], s[3][i])),
                  gs_min(gs_min(s[4][i], s[5][i]), so_far));
}

GS_INLINE double highest(const gs_row *s, ptrdiff_t i, double so_far) {
    return gs_max(gs_max(gs_max(s[0][i], s[1][i]), gs_max(s[2][i], s[3][i])),
                  gs_max(gs_max(s[4][i], s[5][i]), so_far));
}

/* Tests a rule by its gaps to the two below it. It is good if the narrower gap is round-off, or
 * nearly so while the wider is `small` and the three converge fast: its own error is then far
 * smaller. */
GS_INLINE bool converged(double gap, double wider, double allowed, double small) {
    const double extrapolated =
        fabs(wider) <= small ? gs_min(MAX_EXTRAPOLATION * allowed, FAST_FALL * fabs(wider)) : 0;
    return fabs(gap) <= gs_min(gs_max(extrapolated, allowed), DBL_MAX);
}

static void integrate(const gs_rate *f, panel *p, bool inverse) {
    GS_ROWS(s, 12);
    GS_ROWS(open, 1);
    sample(f, p, inverse, p->length, 0, s);
    GS_EACH_LANE (i, f->width) {
        const double mean = kronrod7(s, i), low = lowest(s, i, 0), high = highest(s, i, 0);
        const double allowed = p->tolerance[i] + p->spread_tolerance[i] * (high - low);
        const bool good = converged(mean - lobatto4(s, i), mean - simpson(s, i), allowed,
                                    SMALL_GAP_7 * p->scale[i]);
        p->mean[i] = mean;
        p->low[i] = low;
        p->high[i] = high;
        p->good[i] = good ? 1 : 0;
        open[0][i] = good ? 0 : p->length[i];
    }
    if (!gs_row_any(open[0], f->width))
        return;
    sample(f, p, inverse, open[0], 6, s);
    GS_EACH_LANE (i, f->width) {
        const double old = p->mean[i], old_low = p->low[i], old_high = p->high[i];
        const double mean = kronrod13(s, i);
        const double low = lowest(s + 6, i, old_low), high = highest(s + 6, i, old_high);
        const double allowed = p->tolerance[i] + p->spread_tolerance[i] * (high - low);
        const bool settled = p->good[i] != 0;
        const bool good =
            converged(mean - old, mean - lobatto4(s, i), allowed, SMALL_GAP_13 * p->scale[i]);
        p->mean[i] = settled ? old : mean;
        p->low[i] = settled ? old_low : low;
        p->high[i] = settled ? old_high : high;
        p->good[i] = (settled | good) ? 1 : 0;
    }
}

/* Takes one panel from the budget of each unfinished lane. A lane with none left becomes NaN. */
static void spend_budget(const gs_rate *f, double *left, double *result) {
    double *budget = f->budget;
    if (!budget)
        return;
    GS_EACH_LANE (i, f->width) {
        const double time = left[i], so_far = result[i], rest = budget[i] - (time != 0 ? 1 : 0);
        const bool fails = (time != 0) & (rest < 0);
        budget[i] = rest;
        left[i] = fails ? 0 : time;
        result[i] = fails ? NAN : so_far;
    }
}

static void find_rounding(const gs_rate *f, const double *at, const double *wanted, double *bound) {
    double *argument = f->argument;
    GS_EACH_LANE (i, f->width) {
        const double x = at[i];
        argument[i] = wanted[i] != 0 ? x : 0;
    }
    f->rounding(f, bound);
    GS_EACH_LANE (i, f->width)
        bound[i] = if_finite(bound[i]);
}

/* The scalar equation. Moving q by d takes the time integral of dq/f, so each panel moves q by a
 * guess and takes its time off the clock; an overshoot leaves a time of the other sign. That is
 * Newton's method, and it needs few panels however fast q closes on a zero of f or runs away. */

typedef struct {
    panel p;        /* from is q, and first is f(q) */
    gs_row left;    /* time; 0 once the lane has arrived */
    gs_row longest; /* panel to try */
    gs_row near;    /* 1 if so little time is left that the midpoint rule is exact */
    gs_row middle;  /* f half-way along the next move */
    gs_row rounding, at_start, peak; /* f's round-off at q; |f| at the start, and at its largest */
} equation;

/* Evaluates `middle`, and ends the lanes that are near. Returns whether any lane goes on. */
static bool sample_midpoint(const gs_rate *f, equation *e) {
    double *argument = f->argument, *q = e->p.from;
    GS_EACH_LANE (i, f->width)
        argument[i] = q[i] + 0.5 * e->left[i] * e->p.first[i];
    f->value(f, e->middle);
    GS_EACH_LANE (i, f->width) {
        const double old = q[i], left = e->left[i], end = old + left * e->middle[i];
        const bool ends = (e->near[i] != 0) & (left != 0);
        q[i] = ends ? end : old;
        e->left[i] = ends ? 0 : left;
    }
    return gs_row_any(e->left, f->width);
}

/* Where f is within twice its own round-off, q is on a zero. The round-off is as large as f beside
 * a pole too, so f must also be no more than it was at the start, or than half its peak. */
static void stop_at_zeros(const gs_rate *f, equation *e) {
    find_rounding(f, e->p.from, e->left, e->rounding);
    GS_EACH_LANE (i, f->width) {
        const double speed = fabs(e->p.first[i]), left = e->left[i];
        const double limit = gs_min(2 * e->rounding[i], gs_max(e->at_start[i], e->peak[i] / 2));
        e->left[i] = speed <= limit ? 0 : left;
    }
}

/* The guess is a Runge-Kutta step. Where that changes the rate by half or more it cannot be
 * trusted, even for its sign, and Euler's is taken. The time may be wrong by the round-off in the
 * panel's sum, by half a unit in q and in the whole time, and by f's round-off, twice over in each
 * of two rules. */
static void guess_move(const gs_rate *f, equation *e, const double *t) {
    GS_ROWS(k, 2);
    panel *p = &e->p;
    double *argument = f->argument;
    GS_EACH_LANE (i, f->width)
        argument[i] = p->from[i] + 0.5 * e->left[i] * e->middle[i];
    f->value(f, k[0]);
    GS_EACH_LANE (i, f->width)
        argument[i] = p->from[i] + e->left[i] * k[0][i];
    f->value(f, k[1]);
    GS_EACH_LANE (i, f->width) {
        const double first = p->first[i], speed = fabs(first);
        const double rate = (first + 2 * (e->middle[i] + k[0][i]) + k[1][i]) * (1.0 / 6);
        const double guess = fabs(rate - first) < 0.5 * speed ? rate : first;
        const double length = e->left[i] != 0 ? clamp(e->left[i] * guess, e->longest[i]) : 0;
        const double reach = fabs(p->from[i]) + gs_min(fabs(t[i]) * speed, DBL_MAX);
        p->length[i] = length;
        p->tolerance[i] = 2 * EPS + 0.5 * EPS * reach / fabs(length) + 4 * e->rounding[i] / speed;
    }
}

/* Accepts or shortens each panel. A stuck lane has met a pole, infinity or f's domain's edge. */
static void take_move(equation *e, int width) {
    panel *p = &e->p;
    GS_EACH_LANE (i, width) {
        const double q = p->from[i], d = p->length[i], first = p->first[i], last = p->last[i];
        const double before = e->left[i], end = q + d;
        const double time = d / first * (1 + p->mean[i]), left = before - time;
        const bool stuck = (fabs(d) == e->longest[i]) & ((end == q) | (fabs(d) < DBL_MIN));
        const bool even = 1 + p->high[i] <= MAX_RATIO * (1 + p->low[i]);
        const bool good = (d != 0) & (p->good[i] != 0) & even & !stuck;
        const double longest = fabs(d) * (good ? GROW : SHRINK);
        const double rounded = left - ((end - q) - d) / last; /* `end` is not quite q + d */
        p->from[i] = good ? end : stuck ? NAN : q;
        p->first[i] = good ? last : first;
        e->left[i] = good ? rounded : (stuck | (d == 0)) ? 0 : before;
        e->near[i] = (good & (fabs(left) <= MIDPOINT_SHARE * fabs(time))) ? 1 : 0;
        e->longest[i] = d != 0 ? longest : DBL_MAX;
        e->peak[i] = gs_max(e->peak[i], fabs(first));
    }
}

void gs_march_equation(const gs_rate *f, const double *start, const double *t, double *end) {
    equation e;
    panel *p = &e.p;
    gs_rows_copy((gs_row *)f->argument, (const gs_row *)start, 1, f->width);
    f->value(f, p->first);
    GS_EACH_LANE (i, f->width) {
        const double speed = fabs(p->first[i]), q = start[i], time = t[i];
        const bool defined = (speed <= DBL_MAX) & (fabs(time) <= DBL_MAX);
        p->from[i] = (defined | (time == 0)) ? q : NAN;
        p->spread_tolerance[i] = 4 * EPS;
        p->scale[i] = 1;
        e.left[i] = (defined & (speed != 0)) ? time : 0;
        e.longest[i] = DBL_MAX;
        e.near[i] = e.rounding[i] = 0;
        e.at_start[i] = e.peak[i] = speed;
    }
    for (int count = 0; sample_midpoint(f, &e) && count < MAX_PANELS; count++) {
        if (count > 0)
            stop_at_zeros(f, &e);
        spend_budget(f, e.left, p->from);
        guess_move(f, &e, t);
        integrate(f, p, true);
        take_move(&e, f->width);
    }
    GS_EACH_LANE (i, f->width) {
        const double q = p->from[i];
        end[i] = e.left[i] == 0 ? q : NAN;
    }
}

/* The quadrature. Time itself has round-off, which changes the integral by EPS t times the change
 * in f across a panel. That lets a lane pass a jump; where that error is large, it has passed a
 * pole. */

typedef struct {
    panel p;              /* from is the time so far, and first is f there */
    gs_row left, longest; /* as in an equation */
    gs_row sum, size;     /* the integral; the start's magnitude plus about that of |f| */
    gs_row rounding, time_error;
} quadrature;

/* The mean may be wrong by the round-off in the panel's sum, by half a unit in the result, and by
 * f's round-off, twice over in each of two rules. */
static void choose_panel(quadrature *y, const double *t, int width) {
    panel *p = &y->p;
    GS_EACH_LANE (i, width) {
        const double length = clamp(y->left[i], y->longest[i]), per_length = 1 / fabs(length);
        p->length[i] = length;
        p->tolerance[i] = EPS * (2 * fabs(p->first[i]) + 0.5 * y->size[i] * per_length) +
                          4 * y->rounding[i] + DBL_MIN;
        p->scale[i] = fabs(p->first[i]);
        p->spread_tolerance[i] = 4 * EPS * fabs(t[i]) * per_length;
    }
}

/* A lane is stuck when its panel would be shorter than the round-off of time. */
static void add_panel(quadrature *y, const double *t, int width) {
    panel *p = &y->p;
    GS_EACH_LANE (i, width) {
        const double from = p->from[i], first = p->first[i], last = p->last[i], h = p->length[i];
        const double mean = first + p->mean[i], spread = p->high[i] - p->low[i];
        const double left = y->left[i], end = from + h, sum = y->sum[i];
        const bool good = (h != 0) & (p->good[i] != 0), arrives = h == left;
        const double longest = fabs(h) * (good ? GROW : SHRINK);
        const bool stuck = (h != 0) & !good & !(longest > 0.5 * EPS * fabs(t[i]));
        const double lost = arrives ? 0 : (end - from) - h; /* `end` is not quite from + h */
        y->sum[i] = good ? sum + (h * mean + lost * last) : stuck ? NAN : sum;
        y->size[i] += good ? fabs(h) * (fabs(mean) + spread) : 0;
        y->time_error[i] = gs_max(y->time_error[i], good ? EPS * fabs(t[i]) * spread : 0);
        y->left[i] = ((good & arrives) | stuck | (h == 0)) ? 0 : good ? t[i] - end : left;
        y->longest[i] = longest;
        p->from[i] = good ? end : from;
        p->first[i] = good ? last : first;
    }
}

void gs_march_integral(const gs_rate *f, const double *start, const double *t, double *end) {
    quadrature y;
    panel *p = &y.p;
    gs_row_fill(f->argument, 0, f->width);
    f->value(f, p->first);
    GS_EACH_LANE (i, f->width) {
        const double time = t[i];
        /* A lane that has failed takes further sub-flows, and must not pay for them again. */
        const bool defined =
            (fabs(p->first[i]) <= DBL_MAX) & (fabs(time) <= DBL_MAX) & (fabs(start[i]) <= DBL_MAX);
        y.sum[i] = (defined | (time == 0)) ? 0 : NAN;
        y.left[i] = defined ? time : 0;
        y.longest[i] = DBL_MAX;
        y.size[i] = if_finite(fabs(start[i]));
        p->from[i] = y.rounding[i] = y.time_error[i] = 0;
    }
    for (int count = 0; gs_row_any(y.left, f->width) && count < MAX_PANELS; count++) {
        if (count == 1)
            find_rounding(f, p->from, y.left, y.rounding);
        spend_budget(f, y.left, y.sum);
        choose_panel(&y, t, f->width);
        integrate(f, p, false);
        add_panel(&y, t, f->width);
    }
    GS_EACH_LANE (i, f->width) {
        const double value = start[i] + y.sum[i];
        end[i] = ((y.left[i] == 0) & (y.time_error[i] <= MAX_TIME_ERROR * y.size[i])) ? value : NAN;
    }
}
