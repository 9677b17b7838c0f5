# Trimmed BH's adjusted values.
#
# What a round does at one alpha depends only on what the round before did at that alpha. So the
# levels between two stages, a band, need nothing from other bands. A band takes all its rounds
# while it is in the cache, and threads can share the bands.

cdef struct Band:
    const int64_t* low  # the stages at its ends; it holds the levels above low's alpha
    const int64_t* high
    double* adjusted  # by the round before
    double* levels
    double* factors


cdef void find_stages(const Trimming* t, Py_ssize_t bands, int64_t* stages) noexcept nogil:
    """The stages around bands of equal width, from before alpha = 0 to just below 1."""
    cdef Py_ssize_t i, j, size = row_of(t, ROUNDS + 1)
    cdef int64_t* stage = stages + bands * size
    find_stage(t, nextafter(encoded(1, t.scale), -INFINITY), NULL, stage)
    for i in range(bands - 1, 0, -1):
        find_stage(t, encoded(<double>i / bands, t.scale), stage, stage - size)
        stage -= size
    for i in range(size):
        stages[i] = 1
    for j in range(1, ROUNDS + 1):
        stages[row_of(t, j) + COUNTED] = stages[row_of(t, j) + REACHED] = 0


cdef Py_ssize_t find_own_levels(
    const Trimming* t, const Band* band, Py_ssize_t j, double* out
) noexcept nogil:
    """The levels at which the K term reaches the band's ranks; returns how many it reaches."""
    cdef const int64_t* low = band.low + row_of(t, j)
    cdef const int64_t* high = band.high + row_of(t, j)
    cdef Py_ssize_t r, colour, d = 1 + t.q * (j - 1), first = low[RANK] + 1, top = high[RANK]
    cdef double best, zero = encoded(0, t.scale)
    for colour in range(t.n_colours):
        if t.counts_in_minimum[colour]:
            top = min(top, high[PASSED + colour])
    if top < first:
        return 0
    for r in range(top + 1 - first):
        out[r] = zero
    for colour in range(t.n_colours):
        if t.counts_in_minimum[colour]:
            best = INFINITY
            for r in range(high[PASSED + colour], max(low[PASSED + colour], first - 1), -1):
                best = lesser(level_of_rank(t, colour, d, r), best)
                if r <= top:
                    out[r - first] = greater(best, out[r - first])
    return top + 1 - first


cdef void keep_tier(
    const Trimming* t, Py_ssize_t j, Py_ssize_t origin, Py_ssize_t n, double* values
) noexcept nogil:
    """Of values for the tests from origin on, close up those that round j counts."""
    cdef Py_ssize_t i, length, start = 0, kept = 0
    while start < n:
        length = min(TIERS_AT_A_TIME, n - start)
        if count_tier(t, j, origin + start, origin + start + length) < length:
            for i in range(start, start + length):
                values[kept] = values[i]
                kept += t.tiers[origin + i] >= j
        else:
            if kept < start:
                memmove(values + kept, values + start, length * sizeof(double))
            kept += length
        start += length


cdef double* find_levels(const Trimming* t, const Band* band, Py_ssize_t j) noexcept nogil:
    """L_j(r) for the ranks that round j gains in the band, in one of the band's arrays."""
    cdef const int64_t* low = band.low + row_of(t, j)
    cdef Py_ssize_t i, start = reached_before(t, band.low, j)
    cdef Py_ssize_t n_own = find_own_levels(t, band, j, band.levels)
    cdef Py_ssize_t known = low[RANK] - 1 - low[COUNTED]  # the K term had these ranks already
    cdef Py_ssize_t n_counted = max(band.high[row_of(t, j) + COUNTED] + 1 - low[RANK], 0)
    cdef double* counted = band.adjusted
    if not n_counted:
        return band.levels
    if start < t.settled:
        keep_tier(t, j, start, reached_before(t, band.high, j) - start, counted)
    counted += known
    for i in range(min(n_own, n_counted)):
        counted[i] = lesser(counted[i], band.levels[i])
    if n_own <= n_counted:
        return counted
    memcpy(band.levels, counted, n_counted * sizeof(double))
    return band.levels


cdef Py_ssize_t find_steps(const Trimming* t, const Band* band, Py_ssize_t j) noexcept nogil:
    """Set levels and factors as cross() takes them, and return its `last`.

    Of the ranks that share a level only the highest matters, and most ranks share one.
    """
    cdef Py_ssize_t i, tile, start, length, last = 2, base = band.low[row_of(t, j) + RANK]
    cdef Py_ssize_t gained = band.high[row_of(t, j) + RANK] - base
    cdef double* found = find_levels(t, band, j)
    cdef double* levels = band.levels - 2
    cdef double* factors = band.factors - 2
    cdef double n_j = t.n_by_round[j - 1]
    cdef double[TILE] falls
    cdef uint16_t[TILE] ends
    levels[1], factors[1], found[gained] = encoded(0, t.scale), base, INFINITY
    for tile in range((gained + TILE - 1) // TILE):
        start = tile * TILE
        length = min(TILE, gained - start)
        for i in range(length):
            falls[i] = -1.0 if found[start + i] < found[start + i + 1] else 0.0
        length = vector.select(falls, length, -1, ends)
        for i in range(length):
            levels[last + i] = found[start + ends[i]]
        for i in range(length):
            factors[last + i] = <double>(base + start + 1) + ends[i]
        last += length
    levels[last], factors[last] = INFINITY, base + gained + 1
    for i in range(1, last + 1):
        factors[i] = n_j / factors[i]
    if t.scale != LINEAR:
        for i in range(1, last + 1):
            factors[i] = encoded(factors[i], t.scale)
    return last - 1


cdef void adjust_bands(
    const Trimming* t, const int64_t* stages, Py_ssize_t bands, double[:, ::1] room, double* out
) noexcept nogil:
    """Round j adjusts x to min over r of max(L_j(r), (n_j / r) x)."""
    cdef Band band = Band(NULL, stages, &room[0, 2], &room[1, 2], &room[2, 2])
    cdef Py_ssize_t i, j, last, start, stop
    for i in range(bands):
        band.low, band.high = band.high, band.high + row_of(t, ROUNDS + 1)
        for j in range(ROUNDS, 0, -1):
            start, stop = band.low[row_of(t, j) + REACHED], band.high[row_of(t, j) + REACHED]
            if start < stop:
                last = find_steps(t, &band, j)
                cross(
                    t.ascending + start, stop - start, band.levels - 2, band.factors - 2, last,
                    t.scale, band.adjusted if j > 1 else out + start,
                )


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


cdef void finish_adjusted(const Trimming* t, const int64_t* top, double* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef double one = encoded(1, t.scale)
    for i in range(top[REACHED], t.n):
        out[i] = one
    if t.n_colours > 1:
        adjust_by_own_colour(t, out)


cdef class Trimmer:
    """Trimmed BH for each family, a row of every array.

    NaN comes last in ascending, and its part of an output is left alone. Blocks count from 0 in
    each row. With one colour, colours is not read. Values may be left out if no round reaches them.
    """

    cdef Trimming t
    cdef list owned
    cdef const double[:, ::1] ascending, n_by_round
    cdef const int64_t[:, ::1] blocks
    cdef const int32_t[:, ::1] colours
    cdef const uint8_t[:, ::1] counted_colours
    cdef const double[::1] c

    def __init__(
        self, ascending, blocks, n_blocks, largest_size, colours, counted_colours, q, c,
        n_by_round, scale
    ):
        self.ascending, self.blocks, self.c, self.n_by_round = ascending, blocks, c, n_by_round
        self.colours, self.counted_colours = colours, counted_colours
        self.t.scale, self.t.q, self.t.n_colours = scale, q, self.counted_colours.shape[1]
        self.t.n_blocks, self.t.largest_size = n_blocks, largest_size
        self.owned = reserve(&self.t, self.ascending.shape[1])

    cdef void take_row(self, Py_ssize_t row) noexcept nogil:
        cdef Trimming* t = &self.t
        t.c, t.n_by_round, t.n = self.c[row], &self.n_by_round[row, 0], self.ascending.shape[1]
        t.counts_in_minimum = &self.counted_colours[row, 0]
        t.colour_of_block = &self.colours[row, 0] if t.n_colours > 1 else NULL
        while t.n and self.ascending[row, t.n - 1] != self.ascending[row, t.n - 1]:
            t.n -= 1
        if t.n:
            t.ascending, t.blocks = &self.ascending[row, 0], &self.blocks[row, 0]
        find_tiers(t)
        find_minima(t)

    cdef new_stages(self, Py_ssize_t count):
        return _numpy.empty((count, ROUNDS, PASSED + self.t.n_colours), "int64")

    def adjust_rows(self, double[:, ::1] out):
        """The adjusted values of many small families."""
        cdef int64_t[:, :, ::1] stages = self.new_stages(2)
        cdef double[:, ::1] room = _numpy.empty((3, out.shape[1] + 4))
        cdef Py_ssize_t row
        with nogil:
            for row in range(out.shape[0]):
                self.take_row(row)
                if self.t.n:
                    find_stages(&self.t, 1, &stages[0, 0, 0])
                    adjust_bands(&self.t, &stages[0, 0, 0], 1, room, &out[row, 0])
                    finish_adjusted(&self.t, &stages[1, 0, 0], &out[row, 0])

    def decide(self, double alpha, double[::1] cuts):
        """The cut by colour of the only family. The methods below go on from here, in order."""
        cdef int64_t[:, :, ::1] stage = self.new_stages(1)
        with nogil:
            self.take_row(0)
            find_cuts(&self.t, alpha, &stage[0, 0, 0], &cuts[0])

    def stages(self, Py_ssize_t bands):
        """Those around the bands, and at each the values that the rounds reach in all."""
        found = self.new_stages(bands + 1)
        cdef int64_t[:, :, ::1] stages = found
        with nogil:
            find_stages(&self.t, bands, &stages[0, 0, 0])
        return found, found[:, :, REACHED].sum(axis=1)

    def adjust_between(self, found, double[::1] out):
        """Fill the part of out that lies between these stages."""
        cdef const int64_t[:, :, ::1] stages = found
        widest = (found[1:] - found[:len(found) - 1]).max(initial=0)
        cdef double[:, ::1] room = _numpy.empty((3, widest + 4))
        with nogil:
            adjust_bands(&self.t, &stages[0, 0, 0], stages.shape[0] - 1, room, &out[0])

    def finish(self, const int64_t[:, ::1] top, double[::1] out):
        """Fill what lies above the top stage, and let each colour's own step-up lower the rest."""
        with nogil:
            finish_adjusted(&self.t, &top[0, 0], &out[0])
