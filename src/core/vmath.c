/* Row functions from glibc's libmvec, called by their names in the x86-64 vector ABI so that gcc
 * and clang both reach them without -ffast-math. Where it lacks one, a scalar loop stands in. */
#include "core/vmath.h"

#if defined(__x86_64__) && defined(__GLIBC__) && GS_VECTOR > 1
#define LIBMVEC_VERSION __GLIBC_MINOR__
#else
#define LIBMVEC_VERSION 0
#endif

#if GS_VECTOR == 8
#define ABI "_ZGVeN8"
#elif GS_VECTOR == 4 && defined(__AVX2__)
#define ABI "_ZGVdN4"
#elif GS_VECTOR == 4
#define ABI "_ZGVcN4"
#else
#define ABI "_ZGVbN2"
#endif

#if GS_VECTOR == 8
#include <immintrin.h>

/* The hardware's guess at 1/sqrt has 14 bits, so it needs only the last round of gs_rsqrt. */
GS_INLINE void hypotenuse(double *out, const double *x, const double *y, int width, bool inverse) {
    for (int i = 0; i < width; i += GS_VECTOR) {
        const gs_vector a = *(const gs_vector *)(x + i), b = *(const gs_vector *)(y + i);
        const gs_vector square = a * a + b * b, guess = _mm512_rsqrt14_pd(square);
        const gs_vector root = square * guess, e = 1 - root * guess, rough = inverse ? guess : root;
        *(gs_vector *)(out + i) = rough + rough * e * (0.5 + e * (0.375 + e * 0.3125));
    }
}
#else
GS_INLINE void hypotenuse(double *out, const double *x, const double *y, int width, bool inverse) {
    GS_EACH_LANE (i, width) {
        const double square = x[i] * x[i] + y[i] * y[i];
        out[i] = inverse ? gs_rsqrt(square) : gs_sqrt(square);
    }
}
#endif

__attribute__((noinline)) void gs_row_hypot(double *out, const double *x, const double *y,
                                            int width) {
    hypotenuse(out, x, y, width, false);
}

__attribute__((noinline)) void gs_row_per_hypot(double *out, const double *x, const double *y,
                                                int width) {
    hypotenuse(out, x, y, width, true);
}

#define VECTOR_UNARY(name)                                                                         \
    gs_vector gs_vector_##name(gs_vector) __asm__(ABI "v_" #name);                                 \
    void gs_row_##name(double *out, const double *x, int width) {                                  \
        for (int i = 0; i < width; i += GS_VECTOR)                                                 \
            *(gs_vector *)(out + i) = gs_vector_##name(*(const gs_vector *)(x + i));               \
    }

#define VECTOR_BINARY(name)                                                                        \
    gs_vector gs_vector_##name(gs_vector, gs_vector) __asm__(ABI "vv_" #name);                     \
    void gs_row_##name(double *out, const double *x, const double *y, int width) {                 \
        for (int i = 0; i < width; i += GS_VECTOR)                                                 \
            *(gs_vector *)(out + i) =                                                              \
                gs_vector_##name(*(const gs_vector *)(x + i), *(const gs_vector *)(y + i));        \
    }

#define SCALAR_UNARY(name)                                                                         \
    void gs_row_##name(double *out, const double *x, int width) {                                  \
        for (int i = 0; i < width; i++)                                                            \
            out[i] = name(x[i]);                                                                   \
    }

#define SCALAR_BINARY(name)                                                                        \
    void gs_row_##name(double *out, const double *x, const double *y, int width) {                 \
        for (int i = 0; i < width; i++)                                                            \
            out[i] = name(x[i], y[i]);                                                             \
    }

// clang-format off
#if LIBMVEC_VERSION >= 35
GS_UNARY_FUNCTIONS(VECTOR_UNARY)
VECTOR_BINARY(pow) VECTOR_BINARY(atan2)
#elif LIBMVEC_VERSION >= 22
VECTOR_UNARY(sin) VECTOR_UNARY(cos) VECTOR_UNARY(exp) VECTOR_UNARY(log) VECTOR_BINARY(pow)
SCALAR_UNARY(tan) SCALAR_UNARY(asin) SCALAR_UNARY(acos) SCALAR_UNARY(atan) SCALAR_UNARY(sinh)
SCALAR_UNARY(cosh) SCALAR_UNARY(tanh) SCALAR_UNARY(asinh) SCALAR_UNARY(acosh) SCALAR_UNARY(atanh)
SCALAR_UNARY(expm1) SCALAR_UNARY(log1p) SCALAR_UNARY(log10) SCALAR_UNARY(cbrt) SCALAR_UNARY(erf)
SCALAR_BINARY(atan2)
#else
GS_UNARY_FUNCTIONS(SCALAR_UNARY)
SCALAR_BINARY(pow) SCALAR_BINARY(atan2)
#endif
