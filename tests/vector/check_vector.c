/* Checks that every variant in csrc/vector/vector.h gives the bits of the portable one.
 *
 * It needs only a C compiler, so that an emulator can run it. The names of the variants go to
 * standard error, and a digest of each loop's results to standard output, to compare machines by.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "vector.h"

enum {
    EVERY_LENGTH_TO = 70,
    LONGEST = 65536, /* the most that select takes */
    STARTS = 8,
    ROUNDS = 12,
    BUCKETS = 12,
    ROOM = LONGEST + 64
};

static const uint64_t AWKWARD[] = {
    0x0000000000000000, 0x8000000000000000,                     /* zeros */
    0x7ff8000000000000, 0xfff8000000000000, 0x7ff00000000007a2, /* NaN; R's NA signals */
    0x0000000000000001, 0x8000000000000001, 0x000fffffffffffff, /* subnormals */
    0x0010000000000000, 0x3fdfffffffffffff, 0x3fe0000000000000, /* around the smallest, and 0.5 */
    0x3fe0000000000001, 0x3ff0000000000000, 0xbff0000000000000,
    0x7fefffffffffffff, 0x7ff0000000000000, 0xfff0000000000000};
enum { AWKWARD_COUNT = sizeof AWKWARD / sizeof *AWKWARD };

typedef struct {
    const double *x;
    ptrdiff_t n, start;
    double cut;
    bmt_scan before;
    double bucketed[BUCKETS * 2 * BMT_WINDOW + BMT_WINDOW];
    uint32_t edges[BUCKETS + 1];
} input;

static uint64_t mixed(uint64_t digest, uint64_t word)
{
    digest = (digest ^ word) * 0x9e3779b97f4a7c15u;
    return digest ^ digest >> 29;
}

static uint64_t digest_of(uint64_t digest, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        digest = mixed(digest + 1, ((const uint8_t *)data)[i]);
    return digest;
}

static uint64_t below(uint64_t limit)
{
    static uint64_t calls;
    return mixed(mixed(1, ++calls), 1) % limit;
}

/* Few kinds of value make ties, and extremes that are zeros of either sign. */
static double draw(int round)
{
    static const int kinds[] = {2, 5, 8, AWKWARD_COUNT};
    double x;
    if (round % 6 >= 4 && below(round % 6 == 4 ? 4 : 40))
        return (double)below(1 << 20) / (1 << 20);
    memcpy(&x, &AWKWARD[below(round % 6 < 4 ? kinds[round % 6] : AWKWARD_COUNT)], sizeof x);
    return x;
}

/* Buckets from empty to twice the window, of values in order. */
static void draw_buckets(input *in, int round)
{
    in->edges[0] = 0;
    for (int k = 0; k < BUCKETS; k++)
        in->edges[k + 1] = in->edges[k] + (uint32_t)below(2 * BMT_WINDOW + 1);
    for (uint32_t i = 0; i < in->edges[BUCKETS]; i++) {
        uint32_t j = i;
        double x;
        do
            x = draw(round);
        while (x != x);
        for (; j && in->bucketed[j - 1] > x; j--)
            in->bucketed[j] = in->bucketed[j - 1];
        in->bucketed[j] = x;
    }
    for (int j = 0; j < BMT_WINDOW; j++)
        in->bucketed[in->edges[BUCKETS] + j] = NAN;
}

/* Each digest takes in what lies around the output too, which shows a stray write. */
static uint64_t run_scan(const bmt_variant *variant, const input *in)
{
    bmt_scan scan = in->before;
    variant->scan(in->x, in->n, in->cut, &scan);
    return digest_of(0, &scan, sizeof scan);
}

static uint64_t run_flag(const bmt_variant *variant, const input *in)
{
    static uint8_t flags[ROOM];
    size_t size = (size_t)in->n + 32;
    memset(flags, 0xa5, size);
    return digest_of((uint64_t)variant->flag(in->x, in->n, in->cut, flags + in->start), flags, size);
}

static uint64_t run_select(const bmt_variant *variant, const input *in)
{
    static uint16_t room[ROOM];
    uint16_t *found = room + in->start;
    size_t size = ((size_t)in->n + 32) * sizeof *room;
    memset(room, 0xa5, size);
    ptrdiff_t count = variant->select(in->x, in->n, in->cut, found);
    if (0 <= count && count <= in->n)
        memset(found + count, 0, (size_t)(in->n - count) * sizeof *found); /* scratch */
    return digest_of((uint64_t)count, room, size);
}

static uint64_t run_rank(const bmt_variant *variant, const input *in)
{
    static uint32_t ranks[ROOM];
    size_t count = (size_t)in->n + 32;
    for (size_t i = 0; i < count; i++)
        ranks[i] = i % BUCKETS;
    variant->rank(in->x, in->n, in->bucketed, in->edges, ranks + in->start);
    return digest_of(0, ranks, count * sizeof *ranks);
}

static uint64_t run_rank_columns(const bmt_variant *variant, const input *in)
{
    static int64_t ranks[ROOM];
    ptrdiff_t rows = in->n / BMT_COLUMNS < 65 ? in->n / BMT_COLUMNS : 65;
    size_t size = ((size_t)rows * BMT_COLUMNS + 32) * sizeof *ranks;
    memset(ranks, 0xa5, size);
    variant->rank_columns(in->x, rows, ranks + in->start);
    return digest_of(0, ranks, size);
}

static uint64_t run_settle(const bmt_variant *variant, const input *in)
{
    static uint32_t positions[ROOM];
    static double padded[ROOM];
    double *x = padded + BMT_WINDOW + in->start;
    size_t size = ((size_t)in->n + 32) * sizeof *positions;
    memcpy(x, in->x, (size_t)in->n * sizeof *x);
    for (int j = 0; j < BMT_WINDOW; j++)
        x[-1 - j] = x[in->n + j] = NAN;
    memset(positions, 0xa5, size);
    variant->settle(x, in->n, positions + in->start);
    return digest_of(0, positions, size);
}

static struct {
    const char *name;
    uint64_t (*run)(const bmt_variant *, const input *);
    uint64_t digest;
} loops[] = {{"scan", run_scan, 0}, {"flag", run_flag, 0}, {"select", run_select, 0},
             {"rank", run_rank, 0}, {"rank_columns", run_rank_columns, 0},
             {"settle", run_settle, 0}};
enum { LOOPS = sizeof loops / sizeof *loops };

static void check(ptrdiff_t n, ptrdiff_t start, int round)
{
    static double values[ROOM];
    input in = {.x = values + start, .n = n, .start = start};
    for (ptrdiff_t i = 0; i < n + 32; i++)
        values[i] = draw(round);
    in.cut = draw(round);
    in.before = (bmt_scan){INFINITY, -INFINITY, 0, 0, 0};
    if (round >= ROUNDS / 2) /* as after an earlier tile */
        bmt_scan_portable(in.x + n, 2, in.cut, &in.before);
    draw_buckets(&in, round);
    for (int k = 0; k < LOOPS; k++) {
        uint64_t expected = loops[k].run(&bmt_variants[0], &in);
        loops[k].digest = mixed(loops[k].digest, expected);
        for (int v = 1; v < bmt_usable_variants(); v++)
            if (loops[k].run(&bmt_variants[v], &in) != expected) {
                fprintf(stderr, "%s differs in %s: %td values from %td, round %d\n",
                        bmt_variants[v].name, loops[k].name, n, start, round);
                exit(1);
            }
    }
}

/* An argument names a variant that must be among those checked. */
int main(int argc, char **argv)
{
    int missing = argc > 1;
    for (int round = 0; round < ROUNDS; round++) {
        for (ptrdiff_t start = 0; start < STARTS; start++)
            for (ptrdiff_t n = 0; n <= EVERY_LENGTH_TO; n++)
                check(n, start, round);
        check(LONGEST - round, round % STARTS, round);
    }
    for (int k = 0; k < LOOPS; k++)
        printf("%s %016llx\n", loops[k].name, (unsigned long long)loops[k].digest);
    for (int v = 0; v < bmt_usable_variants(); v++) {
        fprintf(stderr, "checked %s\n", bmt_variants[v].name);
        missing = missing && strcmp(argv[1], bmt_variants[v].name);
    }
    if (missing)
        fprintf(stderr, "this build has no %s\n", argv[1]);
    return missing;
}
