/* The compilers' vector types, for the few kernels that OpenMP cannot express. */
#ifndef GS_CORE_SPLINE_VECTOR_H
#define GS_CORE_SPLINE_VECTOR_H

#include "core/tile.h"

#if GS_VECTOR >= 4
#include <immintrin.h>
#endif

#ifndef __has_feature
#define __has_feature(name) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define UNROLLED(...) for (__VA_ARGS__) /* unrolled and checked, it takes minutes to compile */
#elif defined(__clang__)
#define UNROLLED(...) GS_PRAGMA(clang loop unroll(full)) for (__VA_ARGS__)
#else
#define UNROLLED(...) GS_PRAGMA(GCC unroll 8) for (__VA_ARGS__)
#endif

#if GS_VECTOR == 1
typedef double vector;
#else
typedef double vector __attribute__((vector_size(8 * GS_VECTOR)));
#endif

typedef vector vector_in_memory __attribute__((aligned(8), may_alias));
#define AT(address) (*(vector_in_memory *)(address))

GS_INLINE vector splat(double x) {
    return x - (vector){0};
}

/* gcc would read it again for each use, and the loads are what limits a sum. */
GS_INLINE vector load_once(const double *address) {
    vector loaded = AT(address);
#if defined(__x86_64__) && GS_VECTOR > 1
    __asm__("" : "+v"(loaded));
#endif
    return loaded;
}

#if GS_VECTOR == 4
#define EVEN(a, b) __builtin_shufflevector(a, b, 0, 4, 2, 6)
#define ODD(a, b) __builtin_shufflevector(a, b, 1, 5, 3, 7)

GS_INLINE vector two_pairs(const double *low, const double *high) {
    return _mm256_loadu2_m128d(high, low);
}
#endif

GS_INLINE bool any_differs(vector a, vector b) {
#if GS_VECTOR == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_NEQ_UQ) != 0;
#elif GS_VECTOR == 4
    return _mm256_movemask_pd((vector)(a != b)) != 0;
#elif GS_VECTOR == 2
    return (a[0] != b[0]) | (a[1] != b[1]);
#else
    return a != b;
#endif
}

/* Shuffles each pair of vectors that lie `apart` into a low and a high one. */
#define SHUFFLE(v, apart, low, high)                                                               \
    UNROLLED (int j = 0; j < GS_VECTOR; j++)                                                       \
        if (!(j & (apart))) {                                                                      \
            const vector a = (v)[j], b = (v)[j + (apart)];                                         \
            (v)[j] = __builtin_shufflevector(a, b, LIST low);                                      \
            (v)[j + (apart)] = __builtin_shufflevector(a, b, LIST high);                           \
        }
#define LIST(...) __VA_ARGS__

/* Each shuffle is one instruction that needs no table of indices. */
GS_INLINE void transpose(vector v[GS_VECTOR]) {
#if GS_VECTOR == 8
    SHUFFLE(v, 2, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
    SHUFFLE(v, 4, (0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15))
    SHUFFLE(v, 1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    UNROLLED (int j = 2; j < 4; j++) {
        const vector swapped = v[j];
        v[j] = v[j + 2];
        v[j + 2] = swapped;
    }
#elif GS_VECTOR == 4
    SHUFFLE(v, 2, (0, 1, 4, 5), (2, 3, 6, 7))
    SHUFFLE(v, 1, (0, 4, 2, 6), (1, 5, 3, 7))
#elif GS_VECTOR == 2
    SHUFFLE(v, 1, (0, 2), (1, 3))
#endif
}

#endif
