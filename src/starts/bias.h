/* particles.bias: starts are b times as frequent where its formula is b, and weigh 1/b.
 *
 * A start that is drawn is drawn again, until one is accepted with the probability b/b_max. One
 * from a list cannot be, so it is skipped unless it is accepted. In both cases the weights are then
 * scaled to the sum that they would have had. All functions but the two for a tile are collective.
 */
#ifndef GS_STARTS_BIAS_H
#define GS_STARTS_BIAS_H

#include "starts/source.h"

typedef struct {
    const gs_source *source;
    double *factors; /* b for each particle, or NULL without a bias. The caller frees them */
    bool redraws;
    /* From a trial of such draws. A larger b counts as the largest, and a start that has none, as a
     * neutral that shines through, has the mean. */
    double least, largest, mean;
    _Atomic int trouble; /* a gs_status */
} gs_bias;

gs_status gs_bias_begin(gs_bias *bias, const gs_source *source, const gs_ensemble *ensemble,
                        gs_error *error);

/* If it redraws: turns the ids of the particles from `first` on into the keys of accepted starts.
 * It changes the tile's width. */
void gs_bias_choose(gs_bias *bias, gs_tile *tile, size_t first, int count, uint64_t *keys);

/* Otherwise: finds b for those particles, whose state is in the tile. */
void gs_bias_measure(gs_bias *bias, gs_tile *tile, const unsigned char *causes, size_t first,
                     int count);

/* Skips particles, and changes the weights. */
gs_status gs_bias_finish(gs_bias *bias, gs_ensemble *ensemble, gs_text *warnings, gs_error *error);

#endif
