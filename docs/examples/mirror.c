/* Pushes particles of every pitch through a magnetic mirror, and finds its loss cone.
 *
 *     cc mirror.c $(pkg-config --cflags --libs gyrosplit) -lm */
#include <gyrosplit.h>
#include <math.h>
#include <stdio.h>

#define COUNT 1000

int main(void) {
    static double x[COUNT], y[COUNT], z[COUNT], vx[COUNT], vy[COUNT], vz[COUNT], drift[COUNT];
    static gs_fate fate[COUNT];
    for (int p = 0; p < COUNT; p++) {
        vz[p] = (p + 0.5) / COUNT; /* the pitch, since the speed is 1 */
        vx[p] = sqrt(1 - vz[p] * vz[p]);
    }

    const gs_field_spec mirror = {
        .size = sizeof mirror,
        .field = "formula",
        .settings = (gs_setting[]){{.name = "Bx", .text = "-B0*x*z"},
                                   {.name = "By", .text = "-B0*y*z"},
                                   {.name = "Bz", .text = "B0*(1 + z^2)"},
                                   {0}},
        .constants = (gs_setting[]){{.name = "B0", .number = 100}, {0}},
        .mass = 1,
        .charge = 1,
    };
    const gs_pusher_spec run = {
        .size = sizeof run, .method = "epi4b", .dt = 0.002, .stop_when = "abs(z) > 1"};
    const gs_particles particles = {
        .size = sizeof particles,
        .count = COUNT,
        .coordinates = (double *[]){x, y, z, vx, vy, vz},
        .fate = fate,
        .drift_max = drift,
    };

    gs_error error;
    gs_model *model;
    gs_pusher *pusher;
    if (gs_model_from_field(&mirror, &model, &error) ||
        gs_pusher_create(model, &run, &particles, &pusher, &error) ||
        gs_pusher_advance(pusher, 2000, &error) || gs_pusher_read(pusher, &particles, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    gs_pusher_destroy(pusher);
    gs_model_destroy(model);

    int lost = 0;
    double worst = 0;
    for (int p = 0; p < COUNT; p++) {
        lost += fate[p] == GS_STOPPED;
        worst = fmax(worst, drift[p]);
    }
    printf("lost: %.3f (a mirror ratio of 2 gives %.3f)\n", (double)lost / COUNT, 1 - sqrt(0.5));
    printf("largest energy drift: %.1e\n", worst);
    return 0;
}
