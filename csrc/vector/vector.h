/* The loops that touch every p-value, in each instruction set of the build.
 *
 * They only compare and count, so every variant gives the same bits. NaN fails
 * every comparison, which is how missing values drop out.
 */
#ifndef BLOCKMT_VECTOR_H
#define BLOCKMT_VECTOR_H

#include "portable.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define BMT_HAS_AVX2 1
#include "avx2.h"
#elif defined(__aarch64__) && defined(__AARCH64EL__) && defined(__ARM_NEON) && defined(__GNUC__)
#define BMT_HAS_NEON 1
#include "neon.h"
#endif

typedef struct {
    const char *name;
    void (*scan)(const double *, ptrdiff_t, double, bmt_scan *);
    ptrdiff_t (*flag)(const double *, ptrdiff_t, double, uint8_t *);
    ptrdiff_t (*select)(const double *, ptrdiff_t, double, uint16_t *);
    void (*rank)(const double *, ptrdiff_t, const double *, const uint32_t *, uint32_t *);
    void (*rank_columns)(const double *, ptrdiff_t, int64_t *);
    void (*settle)(const double *, ptrdiff_t, uint32_t *);
} bmt_variant;

/* Slowest first. */
static const bmt_variant bmt_variants[] = {
    {"portable", bmt_scan_portable, bmt_flag_portable, bmt_select_portable, bmt_rank_portable,
     bmt_rank_columns_portable, bmt_settle_portable},
#ifdef BMT_HAS_AVX2
    {"avx2", bmt_scan_avx2, bmt_flag_avx2, bmt_select_avx2, bmt_rank_avx2, bmt_rank_columns_avx2,
     bmt_settle_avx2},
#endif
#ifdef BMT_HAS_NEON
    {"neon", bmt_scan_neon, bmt_flag_neon, bmt_select_neon, bmt_rank_neon, bmt_rank_columns_neon,
     bmt_settle_neon},
#endif
};

/* How many of bmt_variants this processor can run. */
static int bmt_usable_variants(void)
{
#ifdef BMT_HAS_AVX2
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("popcnt"))
        return 1;
#endif
    return (int)(sizeof bmt_variants / sizeof *bmt_variants);
}

#endif
