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
