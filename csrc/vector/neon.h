/* The loops of portable.h in NEON, which every 64-bit ARM processor has. */
#ifndef BLOCKMT_VECTOR_NEON_H
#define BLOCKMT_VECTOR_NEON_H

#include <arm_neon.h>

#include "portable.h"

/* A comparison sets a lane to all ones, so subtracting it counts. */
static void bmt_scan_neon(const double *x, ptrdiff_t n, double lam, bmt_scan *scan)
{
    const float64x2_t lams = vdupq_n_f64(lam);
    float64x2_t low = vdupq_n_f64(scan->smallest), high = vdupq_n_f64(scan->largest);
    uint64x2_t present = vdupq_n_u64(0), above = present, checksum = present;
    ptrdiff_t i = 0;
    for (; i + 2 <= n; i += 2) {
        float64x2_t v = vld1q_f64(x + i);
        low = vbslq_f64(vcltq_f64(v, low), v, low); /* vminnmq would not skip a signalling NaN */
        high = vbslq_f64(vcgtq_f64(v, high), v, high);
        present = vsubq_u64(present, vceqq_f64(v, v));
        above = vsubq_u64(above, vcgtq_f64(v, lams));
        checksum = vaddq_u64(checksum, vreinterpretq_u64_f64(v));
    }
    scan->smallest = bmt_first_equal(vminvq_f64(low), scan->smallest, x);
    scan->largest = bmt_first_equal(vmaxvq_f64(high), scan->largest, x);
    scan->present += (int64_t)vaddvq_u64(present);
    scan->above += (int64_t)vaddvq_u64(above);
    scan->checksum += vaddvq_u64(checksum);
    bmt_scan_portable(x + i, n - i, lam, scan);
}

/* For four values, all ones where it is at most the cut. */
static inline uint16x4_t bmt_at_most(const double *x, float64x2_t cuts)
{
    uint32x2_t first = vmovn_u64(vcleq_f64(vld1q_f64(x), cuts));
    uint32x2_t second = vmovn_u64(vcleq_f64(vld1q_f64(x + 2), cuts));
    return vmovn_u32(vcombine_u32(first, second));
}

/* For eight values, 1 where it is at most the cut. */
static inline uint8x8_t bmt_eight_flags(const double *x, float64x2_t cuts)
{
    return vshr_n_u8(vmovn_u16(vcombine_u16(bmt_at_most(x, cuts), bmt_at_most(x + 4, cuts))), 7);
}

static ptrdiff_t bmt_flag_neon(const double *x, ptrdiff_t n, double cut, uint8_t *flags)
{
    const float64x2_t cuts = vdupq_n_f64(cut);
    ptrdiff_t i = 0, count = 0;
    for (; i + 8 <= n; i += 8) {
        uint8x8_t bytes = bmt_eight_flags(x + i, cuts);
        vst1_u8(flags + i, bytes);
        count += vaddv_u8(bytes);
    }
    return count + bmt_flag_portable(x + i, n - i, cut, flags + i);
}

static ptrdiff_t bmt_select_neon(const double *x, ptrdiff_t n, double cut, uint16_t *found)
{
    const float64x2_t cuts = vdupq_n_f64(cut);
    const uint16x4_t lane_bits = vcreate_u16(0x0008000400020001u);
    ptrdiff_t i = 0, count = 0;
    for (; i + 4 <= n; i += 4) {
        uint16x4_t chosen = bmt_at_most(x + i, cuts);
        bmt_list_lanes(vaddv_u16(vand_u16(chosen, lane_bits)), i, found + count);
        count += vaddv_u16(vshr_n_u16(chosen, 15));
    }
    return bmt_select_from(x, i, n, cut, found, count);
}

static void bmt_rank_neon(const double *x, ptrdiff_t n, const double *bucketed,
                          const uint32_t *edges, uint32_t *ranks)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        uint32_t rank = edges[ranks[i]], crowd = edges[ranks[i] + 1] - rank;
        const double *companions = bucketed + rank;
        if (__builtin_expect(crowd > BMT_WINDOW, 0))
            rank += (uint32_t)bmt_count_at_most(companions, crowd, x[i]);
        else
            rank += vaddv_u8(bmt_eight_flags(companions, vdupq_n_f64(x[i])));
        ranks[i] = rank;
    }
}

static void bmt_settle_neon(const double *x, ptrdiff_t n, uint32_t *positions)
{
    ptrdiff_t i = 0;
    for (; i + 2 <= n; i += 2) {
        const float64x2_t own = vld1q_f64(x + i);
        uint64x2_t found = vcombine_u64(vcreate_u64((uint64_t)i), vcreate_u64((uint64_t)i + 1));
        for (int d = 1; d < BMT_WINDOW; d++) {
            found = vaddq_u64(found, vcgtq_f64(vld1q_f64(x + i - d), own));
            found = vsubq_u64(found, vcleq_f64(vld1q_f64(x + i + d), own));
        }
        vst1_u32(positions + i, vmovn_u64(found));
    }
    bmt_settle_from(x, i, n, positions);
}

static void bmt_rank_columns_neon(const double *x, ptrdiff_t rows, int64_t *ranks)
{
    for (ptrdiff_t i = 0; i < rows * BMT_COLUMNS; i += 4) {
        const float64x2_t own_left = vld1q_f64(x + i), own_right = vld1q_f64(x + i + 2);
        uint64x2_t left = vdupq_n_u64(0), right = left;
        for (ptrdiff_t j = i % BMT_COLUMNS; j < rows * BMT_COLUMNS; j += BMT_COLUMNS) {
            left = vsubq_u64(left, vcleq_f64(vld1q_f64(x + j), own_left));
            right = vsubq_u64(right, vcleq_f64(vld1q_f64(x + j + 2), own_right));
        }
        vst1q_s64(ranks + i, vreinterpretq_s64_u64(left));
        vst1q_s64(ranks + i + 2, vreinterpretq_s64_u64(right));
    }
}

#endif
