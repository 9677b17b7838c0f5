# Passes that treat each value alone. out may be the input itself.

def flag_at_most(const double[::1] values, double cut, uint8_t[::1] flags):
    """Set flags to values <= cut and return how many are set."""
    cdef Py_ssize_t count = 0
    if values.shape[0]:
        with nogil:
            count = vector.flag(&values[0], values.shape[0], cut, &flags[0])
    return count


def find_flagged(const uint8_t[::1] flags, int64_t origin, int64_t[::1] places):
    """Fill places with origin plus the index of each set flag. It has exactly that much room."""
    cdef Py_ssize_t i = 0, stop, found = 0, count = places.shape[0], n = flags.shape[0]
    cdef uint64_t eight
    with nogil:
        while found < count:
            stop = min(i + 8, n)
            if stop - i == 8:
                memcpy(&eight, &flags[i], 8)
                if not eight:
                    i = stop
                    continue
            while i < stop and found < count:
                places[found] = origin + i
                found += flags[i]
                i += 1


def adjust_single_step(
    const double[::1] values, double c, int scale, double alpha, double[::1] out,
    uint8_t[::1] reject
):
    """Set out to min(1, c * values) and reject to out <= alpha; return the rejections."""
    cdef Py_ssize_t i, tile, start, stop, count = 0, n = values.shape[0]
    cdef double factor = encoded(c, scale), one = encoded(1, scale)
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            stop = min(start + TILE, n)
            for i in range(start, stop):
                out[i] = capped(product(factor, values[i], scale), one)
            count += vector.flag(&out[start], stop - start, alpha, &reject[start])
    return count


cdef inline double weighed(double factor, double x, int scale) noexcept nogil:
    """factor * x, where an infinite factor rules out even p = 0."""
    if factor == INFINITY:
        return INFINITY if x == x else x
    return product(factor, x, scale)


def weigh_runs(
    const double[::1] values,
    Py_ssize_t origin,
    const int64_t[::1] offsets,
    Py_ssize_t width,
    Py_ssize_t block,
    const double[::1] factors,
    int scale,
    double[::1] out,
):
    """Multiply by each block's factor, given on the scale. values[0] is test origin, in block."""
    cdef Py_ssize_t i, stop, start = 0, n = values.shape[0]
    cdef bint regular = offsets is None
    cdef double factor
    with nogil:
        while start < n:
            stop = min(((block + 1) * width if regular else offsets[block + 1]) - origin, n)
            factor = factors[block]
            for i in range(start, stop):
                out[i] = weighed(factor, values[i], scale)
            start, block = stop, block + 1


def weigh_codes(
    const double[::1] values,
    const code_t[::1] codes,
    int64_t base,
    const double[::1] factors,
    int scale,
    double[::1] out,
):
    """Multiply values[i] by factors[codes[i] - base]; a code out of range gives NaN."""
    cdef Py_ssize_t i
    cdef uint64_t block, blocks = factors.shape[0]
    with nogil:
        for i in range(values.shape[0]):
            block = <uint64_t>codes[i] - <uint64_t>base
            out[i] = weighed(factors[block], values[i], scale) if block < blocks else NAN
