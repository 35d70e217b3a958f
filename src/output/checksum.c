#include "output/checksum.h"

#include <string.h>

uint64_t gs_checksum(const void *data, size_t size, size_t count, uint64_t place) {
    const unsigned char *bytes = data;
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = bytes[i];
        if (size == sizeof word)
            memcpy(&word, bytes + i * sizeof word, sizeof word);
        sum += gs_scramble(word + (place + i) * UINT64_C(0xd1342543de82ef95));
    }
    return sum;
}
