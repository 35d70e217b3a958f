/* Each function has two forms. A form is skipped if no lane needs it, and each lane takes the one
 * that suits its own argument, so a lane's result does not depend on its neighbours. */
#include "core/numerics.h"

#include "core/vmath.h"

/* Sets `is_near` to 1 or 0, and tells whether there are lanes of each kind. NaN is far. */
static void sort_lanes(const double *x, double limit, double *is_near, bool *any_near,
                       bool *any_far, int width) {
    GS_ROWS(is_far, 1);
    GS_EACH_LANE (i, width) {
        is_near[i] = fabs(x[i]) <= limit ? 1 : 0;
        is_far[0][i] = 1 - is_near[i];
    }
    *any_near = gs_row_any(is_near, width);
    *any_far = gs_row_any(is_far[0], width);
}

typedef void form(double *out, const double *x, double kind, int n, int width);

static void either_form(double *out, const double *x, double kind, int n, int width, double limit,
                        form *near, form *far) {
    GS_ROWS(rows, 3);
    double *is_near = rows[0], *inner = rows[1], *outer = rows[2];
    bool any_near, any_far;
    sort_lanes(x, limit, is_near, &any_near, &any_far, width);
    if (any_near)
        near(inner, x, kind, n, width);
    if (any_far)
        far(outer, x, kind, n, width);
    const double *a = any_near ? inner : outer, *b = any_far ? outer : inner;
    GS_EACH_LANE (i, width)
        out[i] = is_near[i] != 0 ? a[i] : b[i];
}

/* Elliptic integrals. Both are (pi/2) 2F1(a, 1/2; 1; m), with a = 1/2 for K and -1/2 for E. */

#define SERIES_LIMIT 0.125 /* of |m|. Below it the closed forms of the derivatives lose digits */
#define SERIES_TERMS 24

static void elliptic_series(double *out, const double *m, double a, int n, int width) {
    double c[SERIES_TERMS] = {GS_PI / 2};
    for (int k = 0; k < n; k++)
        c[0] *= (a + k) * (0.5 + k) / (1 + k);
    for (int k = 1; k < SERIES_TERMS; k++)
        c[k] = c[k - 1] * ((a + n + k - 1) * (n + k - 0.5) / ((n + k) * k));
    gs_row_fill(out, 0, width);
    for (int k = SERIES_TERMS - 1; k >= 0; k--)
        GS_EACH_LANE (i, width)
            out[i] = out[i] * m[i] + c[k];
}

/* By the arithmetic-geometric mean of 1 and sqrt(1 - m), which doubles its digits in each round. */
static void elliptic_pair(double *K, double *E, const double *m, int width) {
    GS_ROWS(rows, 4);
    double *a = rows[0], *b = rows[1], *sum = rows[2], *active = rows[3];
    GS_EACH_LANE (i, width) {
        a[i] = 1;
        b[i] = sqrt(1 - m[i]);
        sum[i] = 1 - 0.5 * m[i];
        active[i] = m[i] < 1 ? 1 : 0;
    }
    for (int round = 0; gs_row_any(active, width); round++) {
        const double weight = ldexp(1, round);
        GS_EACH_LANE (i, width) {
            const double c = 0.5 * (a[i] - b[i]), mean = 0.5 * (a[i] + b[i]);
            const bool moves = active[i] != 0;
            b[i] = moves ? sqrt(a[i] * b[i]) : b[i];
            a[i] = moves ? mean : a[i];
            sum[i] = moves ? sum[i] - weight * c * c : sum[i];
            active[i] = moves && fabs(c) > 1e-8 * mean ? 1 : 0;
        }
    }
    GS_EACH_LANE (i, width) {
        const double mean = m[i] < 1 ? a[i] : m[i] == 1 ? 0 : NAN;
        K[i] = GS_PI / 2 / mean;
        E[i] = m[i] == 1 ? 1 : K[i] * sum[i];
    }
}

/* The higher derivatives follow from the hypergeometric equation. */
static void elliptic_closed(double *out, const double *m, double a, int n, int width) {
    GS_ROWS(rows, 3);
    double *K = rows[0], *E = rows[1], *lower = rows[2];
    elliptic_pair(K, E, m, width);
    GS_EACH_LANE (i, width)
        out[i] = lower[i] = a > 0 ? K[i] : E[i];
    if (n == 0)
        return;
    GS_EACH_LANE (i, width)
        out[i] = ((a > 0 ? E[i] / (1 - m[i]) : E[i]) - K[i]) / (2 * m[i]);
    for (int k = 0; k + 1 < n; k++)
        GS_EACH_LANE (i, width) {
            const double damping = 1 + k - (a + 1.5 + 2 * k) * m[i];
            const double next = (a + k) * (0.5 + k) * lower[i] - damping * out[i];
            lower[i] = out[i];
            out[i] = next / (m[i] * (1 - m[i]));
        }
}

void gs_row_ellipk(double *out, const double *m, int n, int width) {
    either_form(out, m, 0.5, n, width, SERIES_LIMIT, elliptic_series, elliptic_closed);
}

void gs_row_ellipe(double *out, const double *m, int n, int width) {
    either_form(out, m, -0.5, n, width, SERIES_LIMIT, elliptic_series, elliptic_closed);
}

/* Bessel functions. */

#define RECURRENCE_LIMIT 20 /* of |x|. Above it Hankel's series reaches round-off */
#define HIGHEST_ORDER 54    /* J_54(20) is 1e-18 */
#define HANKEL_TERMS 26

/* Miller's downward recurrence, for g_k = k! (2/x)^k J_k, which neither overflows nor divides by x.
 * The scale comes from J_0 + 2 J_2 + 2 J_4 + ... = 1. */
static void bessel_recurrence(double *out, const double *x, double unused, int n, int width) {
    GS_ROWS(rows, 4);
    double *q = rows[0], *g = rows[1], *above = rows[2], *sum = rows[3];
    GS_EACH_LANE (i, width) {
        q[i] = 0.25 * x[i] * x[i];
        g[i] = sum[i] = 1;
        out[i] = above[i] = 0;
    }
    for (int k = HIGHEST_ORDER - 1; k >= 0; k--) {
        const double share = 1.0 / ((k + 1) * (k + 2));
        GS_EACH_LANE (i, width) {
            const double next = g[i] - share * q[i] * above[i];
            above[i] = g[i];
            g[i] = next;
        }
        if (k % 2 == 0)
            GS_EACH_LANE (i, width)
                sum[i] = g[i] + share * q[i] * sum[i];
        if (k == n)
            GS_EACH_LANE (i, width)
                out[i] = g[i];
    }
    GS_EACH_LANE (i, width)
        out[i] /= 2 * sum[i] - g[i];
    for (int k = 1; k <= n; k++)
        GS_EACH_LANE (i, width)
            out[i] *= 0.5 / k * x[i];
}

/* J_n = sqrt(2/(pi x)) Re((P + i Q) exp(i (x - n pi/2 - pi/4))), with P + i Q a series in i/x. */
static void bessel_hankel(double *out, const double *x, double unused, int n, int width) {
    GS_ROWS(rows, 5);
    double *P = rows[0], *Q = rows[1], *inverse = rows[2], *c = rows[3], *s = rows[4];
    gs_row_sin(s, x, width);
    gs_row_cos(c, x, width);
    GS_EACH_LANE (i, width) {
        s[i] = x[i] < 0 ? -s[i] : s[i];
        inverse[i] = 1 / fabs(x[i]);
        P[i] = 1;
        Q[i] = 0;
    }
    for (int k = HANKEL_TERMS; k > 0; k--) {
        const double ratio = (4.0 * n * n - (2 * k - 1) * (2 * k - 1)) / (8 * k);
        GS_EACH_LANE (i, width) {
            const double t = ratio * inverse[i], real = 1 - t * Q[i];
            Q[i] = t * P[i];
            P[i] = real;
        }
    }
    /* sqrt(2) times the cosine and the sine of n pi/2 + pi/4. */
    const double u = (n + 1) % 4 < 2 ? 1 : -1, v = n % 4 < 2 ? 1 : -1, parity = n % 2 ? -1 : 1;
    GS_EACH_LANE (i, width) {
        const double wave = P[i] * (u * c[i] + v * s[i]) - Q[i] * (u * s[i] - v * c[i]);
        out[i] = (x[i] < 0 ? parity : 1) * sqrt(M_1_PI * inverse[i]) * wave;
    }
}

void gs_row_bessel(double *out, const double *x, int n, int width) {
    either_form(out, x, 0, n, width, RECURRENCE_LIMIT, bessel_recurrence, bessel_hankel);
}
