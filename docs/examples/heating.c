/* Where do a tokamak's alphas heat its electrons? A deck's text describes the run, and the library
 * gives back its histogram. The plasma is denser than a real one, so that they slow down sooner.
 *
 *     cc heating.c $(pkg-config --cflags --libs gyrosplit) -o heating && ./heating */
#include <gyrosplit.h>
#include <stdio.h>

#define SHELLS 5

static const char DECK[] = "[field]\n"
                           "model = solovev\n"
                           "R0 = 6.2\n a = 2\n kappa = 1.7\n B0 = 5.3\n q0 = 1.5\n"
                           "[plasma]\n"
                           "ne = 1e23\n"
                           "Te = 20 keV*(1 - rho^2) + 1 keV\n"
                           "ions = deuteron 0.5, triton 0.5\n"
                           "[particles]\n"
                           "species = alpha\n motion = gyrocenter\n"
                           "count = 256\n profile = fusion\n energy = 3.5 MeV\n"
                           "[run]\n"
                           "collisions = true\n steps_per_transit = 32\n t_end = 3 ms\n"
                           "[histograms]\n"
                           "heating = rho(0, 1, 5)\n";

static gs_status show(gs_simulation *simulation, gs_error *error) {
    const gs_result *found;
    if (gs_simulation_read(simulation, "summary", "warnings", &found, error))
        return GS_BAD_INPUT;
    fputs((const char *)found->values, stderr);
    if (gs_simulation_read(simulation, "histograms", "heating/energyToElectrons", &found, error))
        return GS_BAD_INPUT;
    /* A fusion alpha's weight is a rate of births, so the energies are watts. */
    const double *watts = (const double *)found->values;
    double total = 0;
    for (int k = 0; k < SHELLS; k++)
        total += watts[k];
    for (int k = 0; k < SHELLS; k++)
        printf("rho %.1f to %.1f: %4.1f%%\n", (double)k / SHELLS, (k + 1.0) / SHELLS,
               100 * watts[k] / total);
    return GS_OK;
}

int main(void) {
    const gs_simulation_spec spec = {.size = sizeof spec, .deck = DECK};
    gs_error error;
    gs_simulation *simulation;
    const int failed = gs_simulation_create(&spec, &simulation, &error) ||
                       gs_simulation_advance(simulation, GS_TO_THE_END, 0, &error) ||
                       show(simulation, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    gs_simulation_destroy(simulation);
    return failed;
}
