# Trimmed BH on sorted values. The names are those of docs/theory.md.
#
# Going up, a test has a rank within its block, and a place: how many tests so far have had that
# rank. C(t, k) is the number of tests at most t with a place above k. A test's tier is the last
# round j in which its place is above q j, so one pass serves all rounds.

cdef enum:
    ROUNDS = 10
    TIERS_AT_A_TIME = 128  # their count fits a byte, which vector code adds up fastest

TRIMMING_ROUNDS = ROUNDS

cdef struct Trimming:
    int scale
    Py_ssize_t q, n_colours, n_blocks
    Py_ssize_t largest_size  # no block has more tests
    double c
    const double* n_by_round  # n_j is at j - 1
    const int32_t* colour_of_block
    const uint8_t* counts_in_minimum  # by colour: false for one that has no test
    # Of the family at hand:
    Py_ssize_t n
    const double* ascending
    const int64_t* blocks
    # Worked out by find_tiers and find_minima:
    uint8_t* tiers
    Py_ssize_t settled  # from here on, every tier is ROUNDS
    double* minima  # ascending within each colour
    int64_t* colour_starts
    # Scratch space:
    int64_t* ranks  # by block, all zero between families
    int64_t* places  # by rank
    uint64_t* seen  # a bit for each block
    int64_t* leaders  # the positions of the block minima
    double* own_levels

# A stage is where the rounds stand at one alpha. Round j has row j - 1, with these columns.
cdef enum:
    COUNTED = 0  # C(t_(j+1), q j)
    RANK = 1  # r_j
    REACHED = 2  # the values at most t_j
    PASSED = 3  # K(colour, 1 + q (j - 1)), in a column for each colour


cdef void* new_zeros(Py_ssize_t count, Py_ssize_t size, list owned) except NULL:
    """Memory that lasts as long as `owned`. Only the pages that are touched cost anything."""
    cdef uint8_t[::1] memory = _numpy.zeros((count + 2) * size, "uint8")
    owned.append(memory)
    return &memory[0]


cdef list reserve(Trimming* t, Py_ssize_t n):
    cdef Py_ssize_t n_minima = max(min(t.n_blocks, n), t.n_colours)
    cdef list owned = []
    t.tiers = <uint8_t*>new_zeros(n, 1, owned)
    t.minima = <double*>new_zeros(n_minima, 8, owned)
    t.colour_starts = <int64_t*>new_zeros(t.n_colours, 8, owned)
    t.ranks = <int64_t*>new_zeros(t.n_blocks, 8, owned)
    t.seen = <uint64_t*>new_zeros(t.n_blocks // 64, 8, owned)
    t.places = <int64_t*>new_zeros(n, 8, owned)
    t.leaders = <int64_t*>new_zeros(n_minima, 8, owned)
    t.own_levels = <double*>new_zeros(n_minima + 1, 8, owned)
    return owned


cdef inline Py_ssize_t colour_at(const Trimming* t, Py_ssize_t i) noexcept nogil:
    return t.colour_of_block[t.blocks[i]] if t.n_colours > 1 else 0


cdef void find_tiers(Trimming* t) noexcept nogil:
    cdef Py_ssize_t i, rank, place, highest_rank = 0, read = 0, n = t.n, q = t.q
    while read < n:
        prefetch(&t.ranks[t.blocks[min(read + LAG, n - 1)]])
        rank = t.ranks[t.blocks[read]]
        t.ranks[t.blocks[read]] = rank + 1
        place = t.places[rank]
        t.places[rank] = place + 1
        t.tiers[read] = <uint8_t>(ROUNDS if place >= ROUNDS * q else place // q)
        highest_rank = max(highest_rank, rank)
        read += 1
        if place == ROUNDS * q and rank == t.largest_size - 1:
            break  # no rank has had fewer tests than the last one
    memset(t.tiers + read, ROUNDS, n - read)
    memset(t.places, 0, (highest_rank + 1) * sizeof(int64_t))
    if read < t.n_blocks // 8:
        for i in range(read):
            t.ranks[t.blocks[i]] = 0
    else:
        memset(t.ranks, 0, t.n_blocks * sizeof(int64_t))
    t.settled = read
    while t.settled and t.tiers[t.settled - 1] == ROUNDS:
        t.settled -= 1


cdef Py_ssize_t find_leaders(Trimming* t) noexcept nogil:
    """Those of the block minima that can pass at some level; returns their number."""
    cdef double[TILE] seen_before
    cdef uint16_t[TILE] found
    cdef double most = passing_cut(RATIO, t.c, max(t.n_blocks, 1), encoded(1, t.scale), t.scale)
    cdef Py_ssize_t i, tile, start, block, length, led = 0
    cdef Py_ssize_t n = count_at_most(t.ascending, t.n, most) if t.n else 0
    cdef uint64_t word
    cdef uint64_t* seen = t.seen
    memset(seen, 0, (t.n_blocks // 64 + 1) * sizeof(uint64_t))
    for tile in range((n + TILE - 1) // TILE):
        start = tile * TILE
        length = min(TILE, n - start)
        for i in range(length):
            block = t.blocks[start + i]
            word = seen[block >> 6]
            seen[block >> 6] = word | (<uint64_t>1) << (block & 63)
            seen_before[i] = <int>(word >> (block & 63) & 1)
        length = vector.select(seen_before, length, 0, found)
        for i in range(length):
            t.leaders[led + i] = start + found[i]
        led += length
    return led


cdef void find_minima(Trimming* t) noexcept nogil:
    cdef Py_ssize_t i, colour, led = find_leaders(t)
    cdef int64_t* starts = t.colour_starts
    memset(starts, 0, (t.n_colours + 2) * sizeof(int64_t))
    if t.n_colours == 1:
        starts[1] = led
        for i in range(led):
            t.minima[i] = t.ascending[t.leaders[i]]
        return
    for i in range(led):
        starts[colour_at(t, t.leaders[i]) + 2] += 1
    for colour in range(t.n_colours):
        starts[colour + 2] += starts[colour + 1]
    for i in range(led):
        colour = colour_at(t, t.leaders[i]) + 1
        t.minima[starts[colour]] = t.ascending[t.leaders[i]]
        starts[colour] += 1


cdef inline Py_ssize_t most_ranks(
    const Trimming* t, Py_ssize_t colour, Py_ssize_t d
) noexcept nogil:
    """The largest that K(colour, d) can be at any level."""
    return max(t.colour_starts[colour + 1] - t.colour_starts[colour] + 1 - d, 1)


cdef inline double level_of_rank(
    const Trimming* t, Py_ssize_t colour, Py_ssize_t d, Py_ssize_t r
) noexcept nogil:
    """The level from which r - 1 + d minima of the colour are at most alpha r / c."""
    return stepped(RATIO, t.c, r, t.minima[t.colour_starts[colour] + r + d - 2], t.scale)


cdef Py_ssize_t passed_in_colour(
    const Trimming* t, Py_ssize_t colour, Py_ssize_t d, double alpha, Py_ssize_t r
) noexcept nogil:
    """K(colour, d), given that it is at most r."""
    cdef const double* minima = t.minima + t.colour_starts[colour]
    cdef Py_ssize_t low, stride = 1
    while r > 1 and stride:
        low = max(r - stride + 1, 2)
        # If the lowest minimum of a stretch fails at its highest rank, the whole stretch fails.
        if stepped(RATIO, t.c, r, minima[low + d - 2], t.scale) > alpha:
            r, stride = low - 1, 2 * stride
        else:
            stride >>= 1
    return r


cdef inline Py_ssize_t count_tier(
    const Trimming* t, Py_ssize_t j, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """How many of the tests [start, stop) round j counts."""
    cdef Py_ssize_t i, count = stop - start
    cdef uint8_t left_out
    stop = min(stop, t.settled)
    while start < stop:
        left_out = 0
        for i in range(start, min(start + TIERS_AT_A_TIME, stop)):
            left_out += t.tiers[i] < <uint8_t>j
        count, start = count - left_out, start + TIERS_AT_A_TIME
    return count


cdef inline Py_ssize_t row_of(const Trimming* t, Py_ssize_t j) noexcept nogil:
    return (j - 1) * (PASSED + t.n_colours)


cdef inline Py_ssize_t reached_before(
    const Trimming* t, const int64_t* stage, Py_ssize_t j
) noexcept nogil:
    """The values at most t_(j+1)."""
    return stage[row_of(t, j + 1) + REACHED] if j < ROUNDS else 0


cdef double find_stage(
    const Trimming* t, double alpha, const int64_t* above, int64_t* stage
) noexcept nogil:
    """The definition, round by round; returns t_1. The stage of a higher alpha, if any, helps."""
    cdef Py_ssize_t j, d, row, colour, most, r, reached = 0
    cdef double cut = NAN
    for j in range(ROUNDS, 0, -1):
        row, d, r = row_of(t, j), 1 + t.q * (j - 1), max(t.n, 1)
        for colour in range(t.n_colours):
            most = above[row + PASSED + colour] if above else most_ranks(t, colour, d)
            stage[row + PASSED + colour] = passed_in_colour(t, colour, d, alpha, most)
            if t.counts_in_minimum[colour]:
                r = min(r, stage[row + PASSED + colour])
        if above:
            stage[row + COUNTED] = above[row + COUNTED] - count_tier(
                t, j, reached, reached_before(t, above, j)
            )
        else:
            stage[row + COUNTED] = count_tier(t, j, 0, reached)
        r = stage[row + RANK] = max(r, 1 + stage[row + COUNTED])
        cut = passing_cut(RATIO, t.n_by_round[j - 1], r, alpha, t.scale)
        reached = stage[row + REACHED] = count_at_most(t.ascending, t.n, cut) if t.n else 0
    return cut


cdef void find_cuts(const Trimming* t, double alpha, int64_t* stage, double* cuts) noexcept nogil:
    """For each colour, the largest value that is rejected."""
    cdef Py_ssize_t colour
    cdef double own, cut = find_stage(t, alpha, NULL, stage)
    for colour in range(t.n_colours):
        own = passing_cut(RATIO, t.c, stage[PASSED + colour], alpha, t.scale)
        cuts[colour] = greater(own, cut)
