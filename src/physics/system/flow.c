/* Runs a piece's flow. tile->z holds the state at time 0 until nothing needs it any more. */
#include "physics/system/march.h"
#include "physics/system/piece.h"

/* Where one numerical solution needs another at each node, their panels (see march.c) multiply, so
 * the work goes as the square or the cube of the time. One variable may take this many panels,
 * which is about a second. A lane that needs more starts again, in parts that each cost far less,
 * and fails if one of those needs over four times its share. */
#define BUDGET 1e6
#define PARTS 256
#define PART_BUDGET (4 * BUDGET / PARTS)

typedef struct {
    gs_rate rate;
    const gs_piece *piece;
    const gs_solver *solver;
    gs_tile *tile;
} running_solver;

static void solve(const gs_piece *piece, gs_tile *tile, int variable, const double *t, double *end,
                  double *budget);

static void evaluate(const running_solver *r, const gs_program *program, double *out) {
    gs_row *frame = r->tile->work + r->solver->frame, *input = frame + 1;
    for (gs_set rest = r->solver->inputs; rest; rest &= rest - 1)
        solve(r->piece, r->tile, gs_lowest(rest), frame[0], *input++, r->rate.budget);
    gs_program_run_split(program, r->tile->z, frame, (gs_row *)out,
                         r->tile->work + r->piece->scratch, r->tile->width);
}

static void value(const gs_rate *rate, double *f) {
    const running_solver *r = (const running_solver *)rate;
    evaluate(r, r->solver->rate, f);
}

static void rounding(const gs_rate *rate, double *bound) {
    const running_solver *r = (const running_solver *)rate;
    evaluate(r, r->solver->rounding, bound);
}

/* (e^x - 1)/x to round-off, for |x| <= 1/2. */
GS_INLINE double relative_growth(double x) {
    const double x2 = x * x, x4 = x2 * x2;
    const double a = 1.0 / 2 + x * (1.0 / 6) + x2 * (1.0 / 24 + x * (1.0 / 120));
    const double b = 1.0 / 720 + x * (1.0 / 5040) + x2 * (1.0 / 40320 + x * (1.0 / 362880));
    const double c =
        1.0 / 3628800 + x * (1.0 / 39916800) + x2 * (1.0 / 479001600 + x * (1.0 / 6227020800));
    return 1 + x * (a + x4 * (b + x4 * (c + x4 * (1.0 / 87178291200))));
}

/* e^x, where the vector library's e^x is a little too large on average. Dividing by e^|x| for a
 * decay cancels that against the growths, or a Casimir would creep in a long run. */
static void exponential(double *out, const double *x, int width) {
    GS_EACH_LANE (i, width)
        out[i] = fabs(x[i]);
    gs_row_exp(out, out, width);
    GS_EACH_LANE (i, width)
        out[i] = x[i] < 0 ? 1 / out[i] : out[i];
}

/* Solves q' = b q. */
static void solve_exponential(const double *b, const double *start, const double *t, double *end,
                              gs_row *scratch, int width) {
    double *far = scratch[0], *growth = scratch[1];
    GS_EACH_LANE (i, width) {
        const double x = b[i] * t[i], q = start[i], moved = q + q * x * relative_growth(x);
        const bool near = fabs(x) <= 0.5;
        end[i] = near ? moved : q;
        far[i] = (near | (q == 0)) ? 0 : x;
    }
    if (!gs_row_any(far, width))
        return;
    exponential(growth, far, width);
    GS_EACH_LANE (i, width)
        end[i] *= growth[i]; /* by exactly 1 in the other lanes */
}

/* q' = a + b q gives q = q0 + f(q0) (e^(b t) - 1)/b. After a long decay it is measured from its
 * limit -a/b instead, which keeps the digits of a small q. */
static void solve_linear(const gs_row *coefficients, const double *start, const double *t,
                         double *end, gs_row *scratch, int width) {
    const double *f = coefficients[0], *b = coefficients[1], *a = coefficients[2];
    double *far = scratch[0], *growth = scratch[1];
    GS_EACH_LANE (i, width) {
        const double x = b[i] * t[i], q = start[i], moved = q + f[i] * t[i] * relative_growth(x);
        const bool near = fabs(x) <= 0.5;
        end[i] = near ? moved : q;
        far[i] = (near | (f[i] == 0)) ? 0 : x;
    }
    if (!gs_row_any(far, width))
        return;
    exponential(growth, far, width);
    GS_EACH_LANE (i, width) {
        const double q = end[i], gap = f[i] / b[i];
        const double grown = q + gap * (growth[i] - 1), decayed = gap * growth[i] - a[i] / b[i];
        end[i] = far[i] == 0 ? q : far[i] > 0 ? grown : decayed;
    }
}

/* Riccati's equation d' = f + b d + c d^2 for the move d gives d = f T/(1 - b T/2), where
 * T = t tanh(sqrt(w))/sqrt(w) and w = (b^2/4 - f c) t^2. Lambert's continued fraction gives T to
 * round-off for |w| <= 1, of either sign. A longer move, which may blow up, is left to
 * gs_march_equation. */
static void solve_quadratic(const gs_rate *rate, const gs_row *coefficients, const double *start,
                            const double *t, double *end) {
    GS_ROWS(far, 1);
    const double *f = coefficients[0], *b = coefficients[1], *c = coefficients[2];
    GS_EACH_LANE (i, rate->width) {
        const double time = t[i], q = start[i], euler = f[i] * time, x = 0.5 * b[i] * time;
        const double w = x * x - euler * (c[i] * time);
        const double top = 34459425 + w * (4729725 + w * (135135 + w * (990 + w)));
        const double bottom = 34459425 + w * (16216200 + w * (945945 + w * (13860 + w * 45)));
        const double moved = q + euler * (top / (bottom - x * top));
        const bool near = (fabs(w) <= 1) & (fabs(x) <= 0.5);
        end[i] = near ? moved : q;
        far[0][i] = near ? 0 : time;
    }
    if (gs_row_any(far[0], rate->width))
        gs_march_equation(rate, end, far[0], end);
}

/* Advances one variable by each lane's own time. */
static void solve(const gs_piece *piece, gs_tile *tile, int variable, const double *t, double *end,
                  double *budget) {
    const gs_solver *solver = &piece->solvers[variable];
    const running_solver r = {
        {tile->width, tile->work[solver->frame], budget, value, rounding}, piece, solver, tile};
    const gs_row *coefficients = tile->work + solver->coefficients;
    const double *start = tile->z[variable];
    gs_row *scratch = tile->work + piece->scratch;
    if (solver->solution == GS_EXPONENTIAL)
        solve_exponential(*coefficients, start, t, end, scratch, tile->width);
    else if (solver->solution == GS_LINEAR)
        solve_linear(coefficients, start, t, end, scratch, tile->width);
    else if (solver->solution == GS_QUADRATIC)
        solve_quadratic(&r.rate, coefficients, start, t, end);
    else if (solver->solution == GS_SCALAR_EQUATION)
        gs_march_equation(&r.rate, start, t, end);
    else
        gs_march_integral(&r.rate, start, t, end);
}

/* The flow over the times in the first work row. A lane's budget, if there is one, ends below 0 if
 * it ran out. */
GS_ONE_COPY void flow_once(const gs_piece *piece, gs_tile *tile, double allowance, double *budget) {
    gs_row *time = tile->work, *result = time + 1;
    gs_program_run_split(piece->prepare, tile->z, time, result, tile->work + piece->scratch,
                         tile->width);
    if (budget)
        gs_row_fill(budget, 0, tile->width);
    for (int k = piece->nsolvers - 1; k >= 0; k--) {
        if (budget)
            GS_EACH_LANE (i, tile->width)
                budget[i] = budget[i] < 0 ? -1 : allowance;
        solve(piece, tile, piece->order[k], *time, tile->z[piece->order[k]], budget);
    }
    for (gs_set rest = piece->direct; rest; rest &= rest - 1)
        gs_rows_copy(tile->z + gs_lowest(rest), result++, 1, tile->width);
}

static void copy_lane(gs_row *to, const gs_row *from, gs_set variables, int lane) {
    GS_EACH_MEMBER (j, variables)
        to[j][lane] = from[j][lane];
}

/* Repeats the flow from `start` in the lanes that ran out. The others stand still. */
static void flow_in_parts(const gs_piece *piece, gs_tile *tile, double t, gs_set moving,
                          const gs_row *start, double *budget) {
    GS_ROWS(kept, GS_MAX_VARIABLES) = {{0}};
    bool repeats[GS_LANES] = {0};
    double *time = tile->work[0];
    for (int i = 0; i < tile->width; i++) {
        repeats[i] = budget[i] < 0;
        time[i] = repeats[i] ? t / PARTS : 0;
        if (repeats[i])
            copy_lane(tile->z, start, moving, i);
        else
            copy_lane(kept, tile->z, moving, i);
    }
    for (int part = 0; part < PARTS && gs_row_any(time, tile->width); part++) {
        flow_once(piece, tile, PART_BUDGET, budget);
        for (int i = 0; i < tile->width; i++)
            time[i] = budget[i] < 0 ? 0 : time[i];
    }
    for (int i = 0; i < tile->width; i++)
        if (!repeats[i])
            copy_lane(tile->z, kept, moving, i);
        else if (time[i] == 0) /* wholly, so that no later sub-flow pays for this lane again */
            GS_EACH_MEMBER (j, moving)
                tile->z[j][i] = NAN;
}

static void flow_nested(const gs_piece *piece, gs_tile *tile, double t) {
    GS_ROWS(start, GS_MAX_VARIABLES);
    _Alignas(64) gs_row budget;
    gs_set moving = piece->direct;
    for (int k = 0; k < piece->nsolvers; k++)
        moving |= gs_only(piece->order[k]);
    GS_EACH_MEMBER (j, moving)
        gs_rows_copy(start + j, tile->z + j, 1, tile->width);
    flow_once(piece, tile, BUDGET, budget);
    bool ran_out = false;
    for (int i = 0; i < tile->width; i++)
        ran_out |= budget[i] < 0;
    if (ran_out)
        flow_in_parts(piece, tile, t, moving, start, budget);
}

void gs_piece_flow(const gs_piece *piece, gs_tile *tile, double t) {
    gs_row_fill(tile->work[0], t, tile->width);
    bool nested = false;
    for (int k = 0; k < piece->nsolvers; k++)
        nested |= piece->solvers[piece->order[k]].inputs != 0;
    if (nested)
        flow_nested(piece, tile, t);
    else
        flow_once(piece, tile, 0, NULL);
}
