/* The loops of portable.h in AVX2. */
#ifndef BLOCKMT_VECTOR_AVX2_H
#define BLOCKMT_VECTOR_AVX2_H

#include <immintrin.h>

#include "portable.h"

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
    double smallest = _mm_cvtsd_f64(_mm_min_sd(low2, _mm_unpackhi_pd(low2, low2)));
    double largest = _mm_cvtsd_f64(_mm_max_sd(high2, _mm_unpackhi_pd(high2, high2)));
    scan->smallest = bmt_first_equal(smallest, scan->smallest, x);
    scan->largest = bmt_first_equal(largest, scan->largest, x);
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
    const __m256d cuts = _mm256_set1_pd(cut);
    ptrdiff_t i = 0, count = 0;
    for (; i + 4 <= n; i += 4) {
        unsigned mask = bmt_at_most(x + i, cuts);
        bmt_read_ahead(x + i);
        bmt_list_lanes(mask, i, found + count);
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

BMT_AVX2 static inline __m256i bmt_count_in(__m256i counts, const double *x, __m256d own)
{
    __m256d at_most = _mm256_cmp_pd(own, _mm256_loadu_pd(x), _CMP_GE_OQ);
    return _mm256_sub_epi64(counts, _mm256_castpd_si256(at_most));
}

BMT_AVX2 static void bmt_settle_avx2(const double *x, ptrdiff_t n, uint32_t *positions)
{
    const __m256i low_halves = _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0);
    ptrdiff_t i = 0;
    for (; i + 4 <= n; i += 4) {
        const __m256d own = _mm256_loadu_pd(x + i);
        __m256i found = _mm256_add_epi64(_mm256_set1_epi64x(i), _mm256_setr_epi64x(0, 1, 2, 3));
        for (int d = 1; d < BMT_WINDOW; d++) {
            __m256d above = _mm256_cmp_pd(own, _mm256_loadu_pd(x + i - d), _CMP_LT_OQ);
            found = _mm256_add_epi64(found, _mm256_castpd_si256(above));
            found = bmt_count_in(found, x + i + d, own);
        }
        found = _mm256_permutevar8x32_epi32(found, low_halves);
        _mm_storeu_si128((__m128i *)(positions + i), _mm256_castsi256_si128(found));
    }
    bmt_settle_from(x, i, n, positions);
}

BMT_AVX2 static void bmt_rank_columns_avx2(const double *x, ptrdiff_t rows, int64_t *ranks)
{
    for (ptrdiff_t i = 0; i < rows * BMT_COLUMNS; i += BMT_COLUMNS) {
        const __m256d own_left = _mm256_loadu_pd(x + i), own_right = _mm256_loadu_pd(x + i + 4);
        __m256i left = _mm256_setzero_si256(), right = left;
        for (ptrdiff_t j = 0; j < rows * BMT_COLUMNS; j += BMT_COLUMNS) {
            left = bmt_count_in(left, x + j, own_left);
            right = bmt_count_in(right, x + j + 4, own_right);
        }
        _mm256_storeu_si256((__m256i *)(ranks + i), left);
        _mm256_storeu_si256((__m256i *)(ranks + i + 4), right);
    }
}

#endif
