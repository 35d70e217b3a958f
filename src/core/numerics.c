#include "core/numerics.h"

#include <stdlib.h>

#include "core/vmath.h"

/* Newton's method on the polynomial P_n. The rule is symmetric in every bit, which keeps a flow
 * reversible. */
static void find_node(int n, int j, double *node, double *weight) {
    const int mirror = n - 1 - j;
    long double x = j == mirror ? 0 : cos(GS_PI * ((j < mirror ? j : mirror) + 0.75) / (n + 0.5));
    long double slope = 1;
    for (int iteration = 0; iteration < 8; iteration++) {
        long double P = x, previous = 1;
        for (int k = 2; k <= n; k++) {
            const long double next = ((2 * k - 1) * x * P - (k - 1) * previous) / k;
            previous = P;
            P = next;
        }
        slope = n * (previous - x * P) / (1 - x * x);
        x -= P / slope;
    }
    *node = (double)(j < mirror ? -x : x) / 2;
    *weight = (double)(1 / ((1 - x * x) * slope * slope));
}

gs_rule gs_gauss_rule(int count) {
    gs_rule rule = {.count = count};
    for (int j = 0; j < count; j++)
        find_node(count, j, &rule.nodes[j], &rule.weights[j]);
    return rule;
}

static int compare(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double gs_quantile(double *values, int count, double share) {
    qsort(values, (size_t)count, sizeof *values, compare);
    return count > 0 ? values[share < 1 ? (int)(share * count) : count - 1] : 0;
}

static double chord(const double *x, const double *y, size_t k, double *length) {
    *length = x[k + 1] - x[k];
    return (y[k + 1] - y[k]) / *length;
}

static double slope_at(const double *x, const double *y, size_t last, size_t k) {
    const size_t middle = k == 0 ? 1 : k == last ? last - 1 : k;
    double inner, outer;
    const double before = chord(x, y, middle > 0 ? middle - 1 : 0, &inner);
    if (last == 1)
        return before;
    const double bend = (chord(x, y, middle, &outer) - before) / (inner + outer);
    return before + bend * (k == 0 ? -inner : k == last ? inner + 2 * outer : inner);
}

double gs_hermite(const double *x, const double *y, size_t count, size_t k, double at) {
    double length;
    const double mean = chord(x, y, k, &length), first = slope_at(x, y, count - 1, k),
                 last = slope_at(x, y, count - 1, k + 1);
    const double along = at - x[k], t = fmin(fmax(along / length, 0), 1);
    return y[k] + length * t * (mean + (1 - t) * ((1 - t) * (first - mean) - t * (last - mean))) +
           (along - t * length) * (along < 0 ? first : last);
}
