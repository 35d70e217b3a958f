/* [histograms]: a name, and its axes, as in slowing = rho(0, 1, 50) energy(0, 3.6 MeV, 40). */
#ifndef GS_INPUT_DECK_HISTOGRAMS_H
#define GS_INPUT_DECK_HISTOGRAMS_H

#include "input/deck/config.h"

/* Once the collisions are read. With those, a torus gets `heating` against rho, unless the deck has
 * its own. */
gs_status gs_histograms_read(gs_config *config, gs_error *error);

/* Once dt is known. */
void gs_histograms_settle(gs_config *config);

#endif
