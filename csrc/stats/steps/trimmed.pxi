# Trimmed BH on sorted values. The names are those of docs/theory.md.
#
# Going up, a test has a rank within its block, and a place: how many tests so far have had that
# rank. C(t, k) is the number of tests at most t with a place above k. A test's tier is the last
# round j in which its place is above q j, so one pass serves all rounds.

cdef enum:
    ROUNDS = 10

TRIMMING_ROUNDS = ROUNDS

cdef struct Trimming:
    int scale
    Py_ssize_t q, n_colours
    double c
    const double* n_by_round  # n_j is at j - 1
    const int32_t* colour_of_block
    const uint8_t* counts_in_minimum  # by colour: false for one that has no test
    # Of the family at hand:
    Py_ssize_t n
    const double* ascending
    const int64_t* blocks
    # Worked out by find_tiers:
    uint8_t* tiers
    double* minima  # ascending within each colour
    int64_t* colour_starts
    # Scratch space:
    int64_t* ranks  # by block, all zero between families
    int64_t* places  # by rank
    int64_t* leaders  # the positions of the block minima
    double* levels
    double* own_levels
    double* factors


cdef void* new_zeros(Py_ssize_t count, Py_ssize_t size, list owned) except NULL:
    """Memory that lasts as long as `owned`. Only the pages that are touched cost anything."""
    cdef uint8_t[::1] memory = _numpy.zeros((count + 2) * size, "uint8")
    owned.append(memory)
    return &memory[0]


cdef list reserve(Trimming* t, Py_ssize_t n, Py_ssize_t n_blocks):
    cdef Py_ssize_t n_minima = max(min(n_blocks, n), t.n_colours)
    cdef list owned = []
    t.tiers = <uint8_t*>new_zeros(n, 1, owned)
    t.minima = <double*>new_zeros(n_minima, 8, owned)
    t.colour_starts = <int64_t*>new_zeros(t.n_colours, 8, owned)
    t.ranks = <int64_t*>new_zeros(n_blocks, 8, owned)
    t.places = <int64_t*>new_zeros(n, 8, owned)
    t.leaders = <int64_t*>new_zeros(n_minima, 8, owned)
    t.levels = <double*>new_zeros(n + 1, 8, owned)
    t.factors = <double*>new_zeros(n + 1, 8, owned)
    t.own_levels = <double*>new_zeros(n_minima + 1, 8, owned)
    return owned


cdef inline Py_ssize_t colour_at(const Trimming* t, Py_ssize_t i) noexcept nogil:
    return t.colour_of_block[t.blocks[i]] if t.n_colours > 1 else 0


cdef void find_tiers(Trimming* t) noexcept nogil:
    cdef Py_ssize_t i, rank, place, colour, highest_rank = 0, led = 0, n = t.n, q = t.q
    cdef int64_t* starts = t.colour_starts
    memset(starts, 0, (t.n_colours + 2) * sizeof(int64_t))
    for i in range(n):
        prefetch(&t.ranks[t.blocks[min(i + LAG, n - 1)]])
        rank = t.ranks[t.blocks[i]]
        t.ranks[t.blocks[i]] = rank + 1
        place = t.places[rank]
        t.places[rank] = place + 1
        t.tiers[i] = <uint8_t>(ROUNDS if place >= ROUNDS * q else place // q)
        t.leaders[led] = i
        led += rank == 0
        highest_rank = max(highest_rank, rank)
    memset(t.places, 0, (highest_rank + 1) * sizeof(int64_t))
    for i in range(led):
        t.ranks[t.blocks[t.leaders[i]]] = 0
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
    const Trimming* t, Py_ssize_t colour, Py_ssize_t d, double alpha
) noexcept nogil:
    """K(colour, d)."""
    cdef Py_ssize_t r = most_ranks(t, colour, d)
    while r > 1 and level_of_rank(t, colour, d, r) > alpha:
        r -= 1
    return r


cdef void find_cuts(const Trimming* t, double alpha, double* cuts) noexcept nogil:
    """The definition, round by round: for each colour, the largest value that is rejected."""
    cdef Py_ssize_t i, j, colour, r, counted
    cdef double own, cut = NAN
    for j in range(ROUNDS, 0, -1):
        r, counted, i = max(t.n, 1), 1, 0
        for colour in range(t.n_colours):
            if t.counts_in_minimum[colour]:
                r = min(r, passed_in_colour(t, colour, 1 + t.q * (j - 1), alpha))
        while i < t.n and t.ascending[i] <= cut:
            counted += t.tiers[i] >= j
            i += 1
        cut = passing_cut(RATIO, t.n_by_round[j - 1], max(r, counted), alpha, t.scale)
    for colour in range(t.n_colours):
        own = passing_cut(RATIO, t.c, passed_in_colour(t, colour, 1, alpha), alpha, t.scale)
        cuts[colour] = greater(own, cut)


cdef void raise_to_colour(
    const Trimming* t, Py_ssize_t colour, Py_ssize_t d, Py_ssize_t top, double* levels
) noexcept nogil:
    """Raise levels[2:top + 1] to the smallest alpha at which K(colour, d) reaches each rank."""
    cdef Py_ssize_t r
    cdef double best = encoded(1, t.scale)
    for r in range(most_ranks(t, colour, d), 1, -1):
        best = lesser(level_of_rank(t, colour, d, r), best)
        if r <= top:
            levels[r] = greater(best, levels[r])


cdef Py_ssize_t find_levels(
    const Trimming* t, Py_ssize_t j, const double* earlier, Py_ssize_t n_earlier
) noexcept nogil:
    """Set levels[r] to the smallest alpha with r_j >= r; return the last r where it is below 1.

    earlier has round j + 1's adjusted values, as far as they are below 1.
    """
    cdef Py_ssize_t i, r, colour, d = 1 + t.q * (j - 1), top = max(t.n, 1), last = 1
    cdef double zero = encoded(0, t.scale)
    cdef double* levels = t.levels
    for colour in range(t.n_colours):
        if t.counts_in_minimum[colour]:
            top = min(top, most_ranks(t, colour, d))
    for r in range(top + 1):
        t.own_levels[r] = zero
    for colour in range(t.n_colours):
        if t.counts_in_minimum[colour]:
            raise_to_colour(t, colour, d, top, t.own_levels)
    levels[1] = zero
    for i in range(n_earlier):
        levels[last + 1] = earlier[i]
        last += t.tiers[i] >= j
    for r in range(2, top + 1):
        levels[r] = lesser(levels[r], t.own_levels[r]) if r <= last else t.own_levels[r]
    last = max(last, top)
    while levels[last] >= encoded(1, t.scale):
        last -= 1
    levels[last + 1] = INFINITY
    return last


cdef void adjust_by_own_colour(const Trimming* t, double* out) noexcept nogil:
    """Lower out to each value's level in the step-up over its own colour's minima."""
    cdef Py_ssize_t i, r, colour
    cdef const int64_t* starts = t.colour_starts
    cdef int64_t* reached = t.leaders  # by colour, the minima that are at most the value at hand
    cdef double* later = t.own_levels  # beside each minimum, the best level from its rank on
    cdef double best
    for colour in range(t.n_colours):
        reached[colour], best = starts[colour], encoded(1, t.scale)
        for r in range(starts[colour + 1] - starts[colour], 0, -1):
            best = lesser(level_of_rank(t, colour, 1, r), best)
            later[starts[colour] + r - 1] = best
    for i in range(t.n):
        colour = colour_at(t, i)
        while reached[colour] < starts[colour + 1] and t.minima[reached[colour]] <= t.ascending[i]:
            reached[colour] += 1
        best = stepped(RATIO, t.c, reached[colour] - starts[colour], t.ascending[i], t.scale)
        if reached[colour] < starts[colour + 1]:
            best = lesser(later[reached[colour]], best)
        out[i] = lesser(best, out[i]) + 0.0


cdef void find_adjusted(const Trimming* t, double* out) noexcept nogil:
    """Round j adjusts x to min over r of max(levels[r], (n_j / r) x)."""
    cdef Py_ssize_t i, j, r, last, below_one = 0, tabulated = 0
    cdef double beyond, n_j = NAN, one = encoded(1, t.scale)
    cdef double* factors = t.factors
    for j in range(ROUNDS, 0, -1):
        last = find_levels(t, j, out, below_one)
        if t.n_by_round[j - 1] != n_j:
            n_j, tabulated = t.n_by_round[j - 1], 0
        for r in range(tabulated + 1, last + 2):
            factors[r] = encoded(n_j / r, t.scale)
        tabulated = max(tabulated, last + 1)
        beyond = passing_cut(RATIO, n_j, last, nextafter(one, -INFINITY), t.scale)
        below_one = count_at_most(t.ascending, t.n, beyond)
        cross(t.ascending, below_one, t.levels, factors, last, t.scale, out)
    for i in range(below_one, t.n):
        out[i] = one
    if t.n_colours > 1:
        adjust_by_own_colour(t, out)


def trim_rows(
    const double[:, ::1] ascending,
    const int64_t[:, ::1] blocks,
    Py_ssize_t n_blocks,
    const int32_t[:, ::1] colours,
    const uint8_t[:, ::1] counted_colours,
    Py_ssize_t q,
    const double[::1] c,
    const double[:, ::1] n_by_round,
    int scale,
    double alpha,
    double[:, ::1] cuts,
    double[:, ::1] out,
):
    """For each family, a row of every array: its cut by colour and, unless out is None, its
    adjusted values.

    NaN comes last in ascending, and its part of out is left alone. Blocks count from 0 in each
    row. With one colour, colours is not read. Values may be left out if no round reaches them.
    """
    cdef Trimming t
    cdef Py_ssize_t row, width = ascending.shape[1]
    cdef bint adjust = out is not None
    t.ascending, t.blocks = NULL, NULL
    t.scale, t.q, t.n_colours = scale, q, counted_colours.shape[1]
    cdef list owned = reserve(&t, width, n_blocks)
    with nogil:
        for row in range(ascending.shape[0]):
            t.c, t.n_by_round, t.n = c[row], &n_by_round[row, 0], width
            t.counts_in_minimum = &counted_colours[row, 0]
            t.colour_of_block = &colours[row, 0] if t.n_colours > 1 else NULL
            while t.n and ascending[row, t.n - 1] != ascending[row, t.n - 1]:
                t.n -= 1
            if t.n:
                t.ascending, t.blocks = &ascending[row, 0], &blocks[row, 0]
            find_tiers(&t)
            find_cuts(&t, alpha, &cuts[row, 0])
            if adjust and t.n:
                find_adjusted(&t, &out[row, 0])
    del owned
