/* The loops in plain C, which define the results, and the parts that the other variants share. */
#ifndef BLOCKMT_VECTOR_PORTABLE_H
#define BLOCKMT_VECTOR_PORTABLE_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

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

/* Of zeros of both signs, the loop above keeps the first, and lanes lose that order.
 *
 * extreme is equal to before, or to one of x.
 */
static inline double bmt_first_equal(double extreme, double before, const double *x)
{
    if (extreme != 0)
        return extreme;
    while (before != 0)
        before = *x++;
    return before;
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

/* Write four numbers, starting with first + j for each bit j set in mask. Little-endian only. */
static inline void bmt_list_lanes(unsigned mask, ptrdiff_t first, uint16_t *found)
{
    static const uint64_t set_lanes[16] = {
        0x0, 0x0,     0x1,     0x10000,     0x2,     0x20000,     0x20001,     0x200010000,
        0x3, 0x30000, 0x30001, 0x300010000, 0x30002, 0x300020000, 0x300020001, 0x3000200010000};
    uint64_t positions = set_lanes[mask] + (uint64_t)first * 0x0001000100010001u;
    memcpy(found, &positions, sizeof positions);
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

static inline void bmt_settle_from(const double *x, ptrdiff_t start, ptrdiff_t n,
                                   uint32_t *positions)
{
    for (ptrdiff_t i = start; i < n; i++) {
        ptrdiff_t position = i;
        for (int d = 1; d < BMT_WINDOW; d++)
            position += (x[i + d] <= x[i]) - (x[i - d] > x[i]);
        positions[i] = (uint32_t)position;
    }
}

/* Find where each value would be after a sort, with ties all at the last of their positions.
 *
 * Only values less than BMT_WINDOW apart are compared, and as many NaNs lie on both sides of x.
 */
static void bmt_settle_portable(const double *x, ptrdiff_t n, uint32_t *positions)
{
    bmt_settle_from(x, 0, n, positions);
}

#define BMT_COLUMNS 8

/* In a table of BMT_COLUMNS columns, count for each value those of its column at most itself. */
static void bmt_rank_columns_portable(const double *x, ptrdiff_t rows, int64_t *ranks)
{
    for (ptrdiff_t i = 0; i < rows * BMT_COLUMNS; i++) {
        int64_t rank = 0;
        for (ptrdiff_t j = i % BMT_COLUMNS; j < rows * BMT_COLUMNS; j += BMT_COLUMNS)
            rank += x[j] <= x[i];
        ranks[i] = rank;
    }
}

#endif
