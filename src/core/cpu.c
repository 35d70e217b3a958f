#include "core/cpu.h"

#include <stdbool.h>

#include "core/error.h"

#ifdef __x86_64__
#include <cpuid.h>

enum {
    EAX,
    EBX,
    ECX,
    EDX
};

/* The bits of XCR0 by which the operating system says that it saves these registers. */
enum {
    YMM = 0x6,
    ZMM = 0xe6,
    APX = 0x80000
};

#define AMD 0x80000001 /* the leaf of CPUID with the extensions that AMD brought in */
#define OSXSAVE 27     /* the bit of ECX in leaf 1 that says whether XCR0 can be read */

/* The compiler defines __AVX2__ as 1 if it may use AVX2, and otherwise the name stays as it is. */
#define QUOTE(text) #text
#define IS_DEFINED(macro) (sizeof QUOTE(macro) == sizeof "1")
#define EXTENSION(name, ...)                                                                       \
    { #name, IS_DEFINED(__##name##__), __VA_ARGS__ }

/* All that a compiler may choose for plain C. Those that it uses only for an intrinsic, such as
 * RDSEED and SGX, are left out, since firmware and virtual machines often turn them off. */
// clang-format off
static const struct {
    const char *name;
    bool allowed;
    unsigned leaf, subleaf, word, bit, registers;
} extensions[] = {
    EXTENSION(SSE3, 1, 0, ECX, 0, 0),                EXTENSION(SSSE3, 1, 0, ECX, 9, 0),
    EXTENSION(SSE4_1, 1, 0, ECX, 19, 0),             EXTENSION(SSE4_2, 1, 0, ECX, 20, 0),
    EXTENSION(CRC32, 1, 0, ECX, 20, 0),              EXTENSION(POPCNT, 1, 0, ECX, 23, 0),
    EXTENSION(AVX, 1, 0, ECX, 28, YMM),              EXTENSION(AVX2, 7, 0, EBX, 5, YMM),
    EXTENSION(FMA, 1, 0, ECX, 12, YMM),              EXTENSION(F16C, 1, 0, ECX, 29, YMM),
    EXTENSION(BMI, 7, 0, EBX, 3, 0),                 EXTENSION(BMI2, 7, 0, EBX, 8, 0),
    EXTENSION(LZCNT, AMD, 0, ECX, 5, 0),             EXTENSION(ABM, AMD, 0, ECX, 5, 0),
    EXTENSION(MOVBE, 1, 0, ECX, 22, 0),              EXTENSION(ADX, 7, 0, EBX, 19, 0),
    EXTENSION(LAHF_SAHF, AMD, 0, ECX, 0, 0),         EXTENSION(PCLMUL, 1, 0, ECX, 1, 0),
    EXTENSION(AVX512F, 7, 0, EBX, 16, ZMM),          EXTENSION(AVX512VL, 7, 0, EBX, 31, ZMM),
    EXTENSION(AVX512DQ, 7, 0, EBX, 17, ZMM),         EXTENSION(AVX512BW, 7, 0, EBX, 30, ZMM),
    EXTENSION(AVX512CD, 7, 0, EBX, 28, ZMM),         EXTENSION(AVX512IFMA, 7, 0, EBX, 21, ZMM),
    EXTENSION(AVX512VBMI, 7, 0, ECX, 1, ZMM),        EXTENSION(AVX512VBMI2, 7, 0, ECX, 6, ZMM),
    EXTENSION(AVX512VNNI, 7, 0, ECX, 11, ZMM),       EXTENSION(AVX512BITALG, 7, 0, ECX, 12, ZMM),
    EXTENSION(AVX512VPOPCNTDQ, 7, 0, ECX, 14, ZMM),  EXTENSION(AVX512BF16, 7, 1, EAX, 5, ZMM),
    EXTENSION(AVX512FP16, 7, 0, EDX, 23, ZMM),       EXTENSION(AVX512VP2INTERSECT, 7, 0, EDX, 8, ZMM),
    EXTENSION(AVX512ER, 7, 0, EBX, 27, ZMM),         EXTENSION(AVX512PF, 7, 0, EBX, 26, ZMM),
    EXTENSION(AVX5124VNNIW, 7, 0, EDX, 2, ZMM),      EXTENSION(AVX5124FMAPS, 7, 0, EDX, 3, ZMM),
    EXTENSION(GFNI, 7, 0, ECX, 8, 0),                EXTENSION(VPCLMULQDQ, 7, 0, ECX, 10, YMM),
    EXTENSION(AVXVNNI, 7, 1, EAX, 4, YMM),           EXTENSION(AVXIFMA, 7, 1, EAX, 23, YMM),
    EXTENSION(AVXVNNIINT8, 7, 1, EDX, 4, YMM),       EXTENSION(AVXVNNIINT16, 7, 1, EDX, 10, YMM),
    EXTENSION(AVXNECONVERT, 7, 1, EDX, 5, YMM),      EXTENSION(APX_F, 7, 1, EDX, 21, APX),
    EXTENSION(SSE4A, AMD, 0, ECX, 6, 0),             EXTENSION(TBM, AMD, 0, ECX, 21, 0),
    EXTENSION(FMA4, AMD, 0, ECX, 16, YMM),           EXTENSION(XOP, AMD, 0, ECX, 11, YMM),
};
// clang-format on

/* The functions of cpuid.h would be compiled with the extensions, so this uses only its macros. */
GS_ANY_CPU static bool has_bit(unsigned leaf, unsigned subleaf, unsigned word, unsigned bit) {
    unsigned words[4];
    __cpuid(leaf & 0x80000000, words[EAX], words[EBX], words[ECX], words[EDX]);
    if (leaf > words[EAX]) /* the highest leaf of its range */
        return false;
    __cpuid_count(leaf, subleaf, words[EAX], words[EBX], words[ECX], words[EDX]);
    return words[word] >> bit & 1;
}

GS_ANY_CPU const char *gs_cpu_lacks(void) {
    unsigned saved = 0;
    if (has_bit(1, 0, ECX, OSXSAVE))
        __asm__ volatile("xgetbv" : "=a"(saved) : "c"(0) : "edx");
    for (int k = 0; k < GS_COUNT(extensions); k++)
        if (extensions[k].allowed &&
            (extensions[k].registers & ~saved || !has_bit(extensions[k].leaf, extensions[k].subleaf,
                                                          extensions[k].word, extensions[k].bit)))
            return extensions[k].name;
    return NULL;
}
#else
const char *gs_cpu_lacks(void) {
    return NULL;
}
#endif

/* gs_error_set is compiled with the extensions, and so is the snprintf of _FORTIFY_SOURCE. */
GS_ANY_CPU gs_status gs_cpu_check(gs_error *error) {
    const char *lacking = gs_cpu_lacks();
    if (!lacking)
        return GS_OK;
    __builtin_snprintf(error->message, sizeof error->message,
                       "this build is for a CPU with %s, which this one lacks; build again with "
                       "ARCH set to the oldest CPU that is to run it",
                       lacking);
    error->item = -1;
    error->line = error->column = 0;
    return GS_BAD_INPUT;
}
