#include "core/gauss.h"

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
