/* A free rigid body, defined by its exact sub-flows. With m the angular momentum in the body's
 * frame, H is the sum of m_j^2 / (2 I_j), and each term alone turns m about axis j.
 *
 *     cc rigid_body.c $(pkg-config --cflags --libs gyrosplit) -lm */
#include <gyrosplit.h>
#include <math.h>
#include <stdio.h>

static void flow(void *context, int axis, double t, double *const *m, int n) {
    const double *inertia = context;
    double *a = m[(axis + 1) % 3], *b = m[(axis + 2) % 3];
    for (int i = 0; i < n; i++) {
        const double angle = t * m[axis][i] / inertia[axis], old = a[i];
        a[i] = cos(angle) * old + sin(angle) * b[i];
        b[i] = cos(angle) * b[i] - sin(angle) * old;
    }
}

static void energy(void *context, const double *const *m, double *H, int n) {
    const double *inertia = context;
    for (int i = 0; i < n; i++) {
        H[i] = 0;
        for (int j = 0; j < 3; j++)
            H[i] += m[j][i] * m[j][i] / (2 * inertia[j]);
    }
}

int main(void) {
    double inertia[3] = {1, 2, 3}, m[3] = {0.1, 1, 0.1}, drift; /* near the unstable axis */
    const gs_flows_spec body = {
        .size = sizeof body,
        .variables = (const char *[]){"m1", "m2", "m3", NULL},
        .pieces = 3,
        .flow = flow,
        .energy = energy,
        .context = inertia,
    };
    const gs_pusher_spec run = {.size = sizeof run, .method = "epi4b", .dt = 0.1};
    const gs_particles one = {.size = sizeof one,
                              .count = 1,
                              .coordinates = (double *[]){&m[0], &m[1], &m[2]},
                              .drift_max = &drift};

    gs_error error;
    gs_model *model;
    gs_pusher *pusher = NULL;
    gs_status status = gs_model_from_flows(&body, &model, &error);
    if (status == GS_OK)
        status = gs_pusher_create(model, &run, &one, &pusher, &error);
    puts("t m1 m2 m3 |m|^2 drift");
    for (int t = 0; t <= 100 && status == GS_OK; t += 10) {
        status = gs_pusher_advance(pusher, t ? 100 : 0, &error);
        if (status == GS_OK)
            status = gs_pusher_read(pusher, &one, &error);
        if (status == GS_OK)
            printf("%3d %13.10f %13.10f %13.10f %.14f %.1e\n", t, m[0], m[1], m[2],
                   m[0] * m[0] + m[1] * m[1] + m[2] * m[2], drift);
    }
    if (status != GS_OK)
        fprintf(stderr, "%s\n", error.message);
    gs_pusher_destroy(pusher);
    gs_model_destroy(model);
    return status != GS_OK;
}
