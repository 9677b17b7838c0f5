/* The loops that touch every p-value, in each instruction set of the build.
 *
 * They only compare and count, so every variant gives the same bits. NaN fails
 * every comparison, which is how missing values drop out.
 */
#ifndef BLOCKMT_VECTOR_H
#define BLOCKMT_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GNUC__)
#define BMT_HAS_AVX2 1
#include <immintrin.h>
#endif

#if defined(__GNUC__)
#define bmt_prefetch(address) __builtin_prefetch((const void *)(address))
#else
#define bmt_prefetch(address) ((void)0)
#endif

typedef struct {
    double smallest, largest;
    int64_t present, above;
    uint64_t checksum; /* wrapping sum of the values' bits */
} bmt_scan;

/* Fold x[0:n] into scan. */
static inline void bmt_scan_portable(const double *x, ptrdiff_t n, double lam, bmt_scan *scan)
{
    bmt_scan s = *scan;
    for (ptrdiff_t i = 0; i < n; i++) {
        uint64_t bits;
        memcpy(&bits, x + i, sizeof bits);
        s.smallest = x[i] < s.smallest ? x[i] : s.smallest;
        s.largest = x[i] > s.largest ? x[i] : s.largest;
        s.present += x[i] == x[i];
        s.above += x[i] > lam;
        s.checksum += bits;
    }
    *scan = s;
}

/* Set flags[i] to x[i] <= cut, and return how many are set. */
static ptrdiff_t bmt_flag_portable(const double *x, ptrdiff_t n, double cut, uint8_t *flags)
{
    ptrdiff_t count = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        flags[i] = x[i] <= cut;
        count += x[i] <= cut;
    }
    return count;
}

/* List the i in [start, n) with x[i] <= cut after found[0:count]; return the new count. */
static inline ptrdiff_t bmt_select_from(const double *x, ptrdiff_t start, ptrdiff_t n, double cut,
                                        uint16_t *found, ptrdiff_t count)
{
    for (ptrdiff_t i = start; i < n; i++) {
        found[count] = (uint16_t)i;
        count += x[i] <= cut;
    }
    return count;
}

/* List the i with x[i] <= cut. found has room for n, which is at most 65536. */
static ptrdiff_t bmt_select_portable(const double *x, ptrdiff_t n, double cut, uint16_t *found)
{
    return bmt_select_from(x, 0, n, cut, found, 0);
}

/* How many of n >= 1 ascending values are at most x. */
static inline ptrdiff_t bmt_count_at_most(const double *ascending, ptrdiff_t n, double x)
{
    ptrdiff_t base = 0;
    if (ascending[n - 1] <= x) /* saves the search in a long tie */
        return n;
    while (n > 1) {
        ptrdiff_t half = n >> 1;
        base += ascending[base + half - 1] <= x ? half : 0;
        n -= half;
    }
    return base + (ascending[base] <= x);
}

#define BMT_WINDOW 8

/* Replace ranks[i], the bucket of x[i], with the number of bucketed values at most x[i].
 *
 * Bucket k is bucketed[edges[k]:edges[k + 1]], and is sorted if longer than BMT_WINDOW. Later
 * buckets hold larger values and BMT_WINDOW NaNs follow the last, so looking too far is harmless.
 */
static void bmt_rank_portable(const double *x, ptrdiff_t n, const double *bucketed,
                              const uint32_t *edges, uint32_t *ranks)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        uint32_t rank = edges[ranks[i]], crowd = edges[ranks[i] + 1] - rank;
        const double *companions = bucketed + rank;
        if (crowd > BMT_WINDOW)
            rank += (uint32_t)bmt_count_at_most(companions, crowd, x[i]);
        else
            for (int j = 0; j < BMT_WINDOW; j++)
                rank += companions[j] <= x[i];
        ranks[i] = rank;
    }
}

#ifdef BMT_HAS_AVX2
#define BMT_AVX2 __attribute__((target("avx2,popcnt")))

/* The hardware prefetcher alone leaves part of the bandwidth unused. */
#define bmt_read_ahead(address) bmt_prefetch((uintptr_t)(address) + 4096)

BMT_AVX2 static inline uint64_t bmt_sum_lanes(__m256i lanes)
{
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    return (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(half, _mm_unpackhi_epi64(half, half)));
}

BMT_AVX2 static void bmt_scan_avx2(const double *x, ptrdiff_t n, double lam, bmt_scan *scan)
{
    const __m256d lams = _mm256_set1_pd(lam);
    __m256d low = _mm256_set1_pd(scan->smallest), high = _mm256_set1_pd(scan->largest);
    __m256i present = _mm256_setzero_si256(), above = present, checksum = present;
    ptrdiff_t i = 0;
    for (; i + 4 <= n; i += 4) {
        __m256d v = _mm256_loadu_pd(x + i);
        bmt_read_ahead(x + i);
        low = _mm256_min_pd(v, low); /* a NaN in the first operand yields the second */
        high = _mm256_max_pd(v, high);
        present = _mm256_sub_epi64(present, _mm256_castpd_si256(_mm256_cmp_pd(v, v, _CMP_ORD_Q)));
        above = _mm256_sub_epi64(above, _mm256_castpd_si256(_mm256_cmp_pd(v, lams, _CMP_GT_OQ)));
        checksum = _mm256_add_epi64(checksum, _mm256_castpd_si256(v));
    }
    __m128d low2 = _mm_min_pd(_mm256_castpd256_pd128(low), _mm256_extractf128_pd(low, 1));
    __m128d high2 = _mm_max_pd(_mm256_castpd256_pd128(high), _mm256_extractf128_pd(high, 1));
    scan->smallest = _mm_cvtsd_f64(_mm_min_sd(low2, _mm_unpackhi_pd(low2, low2)));
    scan->largest = _mm_cvtsd_f64(_mm_max_sd(high2, _mm_unpackhi_pd(high2, high2)));
    scan->present += (int64_t)bmt_sum_lanes(present);
    scan->above += (int64_t)bmt_sum_lanes(above);
    scan->checksum += bmt_sum_lanes(checksum);
    bmt_scan_portable(x + i, n - i, lam, scan);
}

BMT_AVX2 static inline unsigned bmt_at_most(const double *x, __m256d cuts)
{
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(_mm256_loadu_pd(x), cuts, _CMP_LE_OQ));
}

BMT_AVX2 static ptrdiff_t bmt_flag_avx2(const double *x, ptrdiff_t n, double cut, uint8_t *flags)
{
    const __m256d cuts = _mm256_set1_pd(cut);
    ptrdiff_t i = 0, count = 0;
    for (; i + 4 <= n; i += 4) {
        unsigned mask = bmt_at_most(x + i, cuts);
        uint32_t bytes = (mask * 0x204081u) & 0x01010101u; /* bit j to byte j */
        bmt_read_ahead(x + i);
        memcpy(flags + i, &bytes, sizeof bytes);
        count += __builtin_popcount(mask);
    }
    return count + bmt_flag_portable(x + i, n - i, cut, flags + i);
}

BMT_AVX2 static ptrdiff_t bmt_select_avx2(const double *x, ptrdiff_t n, double cut, uint16_t *found)
{
    /* For each mask, the positions of its set bits as four 16-bit numbers. */
    static const uint64_t set_lanes[16] = {
        0x0, 0x0,     0x1,     0x10000,     0x2,     0x20000,     0x20001,     0x200010000,
        0x3, 0x30000, 0x30001, 0x300010000, 0x30002, 0x300020000, 0x300020001, 0x3000200010000};
    const __m256d cuts = _mm256_set1_pd(cut);
    ptrdiff_t i = 0, count = 0;
    for (; i + 4 <= n; i += 4) {
        unsigned mask = bmt_at_most(x + i, cuts);
        uint64_t positions = set_lanes[mask] + (uint64_t)i * 0x0001000100010001u;
        bmt_read_ahead(x + i);
        memcpy(found + count, &positions, sizeof positions);
        count += __builtin_popcount(mask);
    }
    return bmt_select_from(x, i, n, cut, found, count);
}

BMT_AVX2 static void bmt_rank_avx2(const double *x, ptrdiff_t n, const double *bucketed,
                                   const uint32_t *edges, uint32_t *ranks)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        uint32_t rank = edges[ranks[i]], crowd = edges[ranks[i] + 1] - rank;
        const double *companions = bucketed + rank;
        const __m256d own = _mm256_broadcast_sd(x + i);
        if (__builtin_expect(crowd > BMT_WINDOW, 0))
            rank += (uint32_t)bmt_count_at_most(companions, crowd, x[i]);
        else
            rank += __builtin_popcount(bmt_at_most(companions, own) |
                                       bmt_at_most(companions + 4, own) << 4);
        ranks[i] = rank;
    }
}
#endif

typedef struct {
    const char *name;
    void (*scan)(const double *, ptrdiff_t, double, bmt_scan *);
    ptrdiff_t (*flag)(const double *, ptrdiff_t, double, uint8_t *);
    ptrdiff_t (*select)(const double *, ptrdiff_t, double, uint16_t *);
    void (*rank)(const double *, ptrdiff_t, const double *, const uint32_t *, uint32_t *);
} bmt_variant;

/* Slowest first. */
static const bmt_variant bmt_variants[] = {
    {"portable", bmt_scan_portable, bmt_flag_portable, bmt_select_portable, bmt_rank_portable},
#ifdef BMT_HAS_AVX2
    {"avx2", bmt_scan_avx2, bmt_flag_avx2, bmt_select_avx2, bmt_rank_avx2},
#endif
};

/* How many of bmt_variants this processor can run. */
static int bmt_usable_variants(void)
{
#ifdef BMT_HAS_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"))
        return 2;
#endif
    return 1;
}

#endif
