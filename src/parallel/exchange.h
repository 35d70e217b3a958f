/* Moves particles' numbers between the ranks that hold them and those that read or write them.
 * Only ranks with something to send or receive wait for each other. */
#ifndef GS_PARALLEL_EXCHANGE_H
#define GS_PARALLEL_EXCHANGE_H

#include <stdbool.h>

#include "parallel/layout.h"

/* For one column, of `size` bytes a particle, in the pass that starts with round `first`. It fills
 * this rank's piece if `to_piece`, and otherwise its stripes, which lie end to end. */
void gs_exchange_piece(const gs_layout *layout, size_t first, size_t size, void *stripes,
                       void *piece, bool to_piece);

/* Brings rank 0 `rows` rows of the ensemble's first `count` particles, each with `size` bytes.
 * `own` has the rows of this rank's share of them. Only rank 0 needs `all`. */
void gs_gather_first(const gs_layout *layout, size_t count, size_t rows, size_t size, void *own,
                     void *all);

#endif
