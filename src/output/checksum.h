/* Checksums are sums, so that they do not depend on who holds what. */
#ifndef GS_OUTPUT_CHECKSUM_H
#define GS_OUTPUT_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Maps different words to different words, and spreads every bit over the whole result. */
static inline uint64_t gs_scramble(uint64_t word) {
    word = (word ^ word >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
    return word ^ word >> 32;
}

/* Of `count` items of 1 or 8 bytes. Each term depends on its place, which counts on from `place`.
 */
uint64_t gs_checksum(const void *data, size_t size, size_t count, uint64_t place);

#endif
