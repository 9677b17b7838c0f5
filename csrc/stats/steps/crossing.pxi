# min over r of max(levels[r], factors[r] * value), for ascending values.
#
# Levels rise with r and factors fall, so the minimum is where they cross, and the crossing moves
# up with the value: a merge of two sorted lists. Its branches cannot be predicted, so it takes
# none, and walks several stretches at once to hide the wait for each comparison.

cdef enum:
    LANES = 8
    LANE_LENGTH = 1024


cdef inline Py_ssize_t crossing_rank(
    double x, const double* levels, const double* factors, Py_ssize_t low, Py_ssize_t high,
    int scale
) noexcept nogil:
    """The last r in [low, high] with levels[r] <= factors[r] * x, given that low is one."""
    cdef Py_ssize_t middle
    while low < high:
        middle = high - ((high - low) >> 1)
        if levels[middle] <= product(factors[middle], x, scale):
            low = middle
        else:
            high = middle - 1
    return low


cdef inline void cross_step(
    const double* x, const double* levels, const double* factors, int scale, double* out,
    Py_ssize_t* i, Py_ssize_t* r
) noexcept nogil:
    """Move on to the next rank or the next value. A value's last store is the right one."""
    cdef double value = x[i[0]], level = levels[r[0] + 1]
    cdef Py_ssize_t up = level <= product(factors[r[0] + 1], value, scale)
    out[i[0]] = lesser(product(factors[r[0]], value, scale), level) + 0.0
    r[0] += up
    i[0] += 1 - up


cdef inline void cross_on_scale(
    const double* x, Py_ssize_t n, const double* levels, const double* factors, Py_ssize_t last,
    int scale, double* out
) noexcept nogil:
    cdef Py_ssize_t[LANES] i, r, ends
    cdef Py_ssize_t lane, step, together, length, start = 0, low = 1
    while start < n:
        length = min(LANE_LENGTH, (n - start + LANES - 1) // LANES)
        for lane in range(LANES):
            i[lane], ends[lane] = min(start, n - 1), min(start + length, n)
            low = r[lane] = crossing_rank(x[i[lane]], levels, factors, low, last, scale)
            start = ends[lane]
        together = 1
        while together:
            together = length
            for lane in range(LANES):
                together = min(together, ends[lane] - i[lane])
            for step in range(together):
                for lane in range(LANES):
                    cross_step(x, levels, factors, scale, out, &i[lane], &r[lane])
        for lane in range(LANES):
            while i[lane] < ends[lane]:
                cross_step(x, levels, factors, scale, out, &i[lane], &r[lane])


cdef void cross(
    const double* x, Py_ssize_t n, const double* levels, const double* factors, Py_ssize_t last,
    int scale, double* out
) noexcept nogil:
    """Both lists run from 1 to last + 1, where the level is infinite; levels[1] is 0."""
    if scale == LINEAR:  # with a constant, the loop has no branch
        cross_on_scale(x, n, levels, factors, last, LINEAR, out)
    else:
        cross_on_scale(x, n, levels, factors, last, NATURAL_LOG, out)
