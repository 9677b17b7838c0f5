# Inside each block: its own p-value, and each test's adjusted value.

def deal_to_groups(
    const double[::1] values,
    const int64_t[::1] groups,
    int64_t[::1] cursors,
    double[::1] out,
    int64_t[::1] places,
):
    """Put each value that is not missing at its group's cursor, with its index in places."""
    cdef Py_ssize_t i, at
    with nogil:
        for i in range(values.shape[0]):
            if values[i] == values[i]:
                at = cursors[groups[i]]
                cursors[groups[i]] = at + 1
                out[at], places[at] = values[i] + 0.0, i


cdef enum:
    HANDFUL = 8


cdef inline void rank_pairs(double* x, int64_t* places, Py_ssize_t n) noexcept nogil:
    """Sorts a handful by counting, which has no branch to mispredict."""
    cdef double[HANDFUL] values
    cdef int64_t[HANDFUL] origins, ranks
    cdef Py_ssize_t i, j
    for i in range(n):
        values[i], origins[i], ranks[i] = x[i], places[i], 0
        for j in range(i):
            ranks[i] += values[j] <= values[i]
            ranks[j] += values[j] > values[i]
    for i in range(n):
        x[ranks[i]], places[ranks[i]] = values[i], origins[i]


def factors_inside_blocks(
    const int64_t[::1] size,
    const int64_t[::1] rejected,
    const double[::1] block_p,
    double cut,
    int known_false,
    bint by_simes,
    double[::1] out,
):
    """Each block's multiplier at its last rejection, or else at what would be its first."""
    cdef Py_ssize_t i
    cdef double s
    with nogil:
        for i in range(size.shape[0]):
            s = max(size[i], 1)
            if not (by_simes or block_p[i] <= cut):  # however small one of its p-values is
                out[i] = INFINITY
            elif not rejected[i] or (by_simes and s == 1):  # that test is its block's p-value
                out[i] = s
            elif known_false:
                out[i] = max(s + 1 - max(rejected[i], known_false + 1), 0)
            else:
                out[i] = s / rejected[i]


def adjust_inside_blocks(
    const double[::1] values,
    const int64_t[::1] offsets,
    Py_ssize_t width,
    Py_ssize_t first,
    Py_ssize_t last,
    const int64_t[::1] size,
    int known_false,
    int combination,
    bint given,
    int scale,
    double[:, ::1] floats,
    int64_t[:, ::1] integers,
    double[::1] simes,
    double[::1] block_p,
    double[::1] out,
):
    """Set out to the larger of each block's p-value and the test's own adjusted value.

    That is BH's if known_false is 0. Else it is Holm's, with multipliers of at most the size less
    known_false. Blocks [first, last) lie as in summarize_runs, and what they lack of their size
    are tests with p = 1. block_p is read if it is given, and else written. With m one more than
    the most values in a block, floats has the shape (2, m) and integers (3, 2 m).
    """
    cdef Py_ssize_t block, i, k, n, start, stop
    cdef double s, level, one = encoded(1, scale)
    cdef double* x = &floats[0, 0]
    cdef double* levels = &floats[1, 0]
    cdef int64_t* places = &integers[0, 0]
    cdef bint regular = offsets is None
    with nogil:
        for block in range(first, last):
            start = block * width if regular else offsets[block]
            stop = start + width if regular else offsets[block + 1]
            n, s, level = 0, size[block], one
            for i in range(start, stop):
                x[n], places[n], out[i] = values[i] + 0.0, i, NAN
                n += values[i] == values[i]
            if n > FEW:
                bucket_pairs(x, places, n, levels, &integers[1, 0], &integers[2, 0])
            if n <= HANDFUL:
                rank_pairs(x, places, n)
            else:
                insert_pairs(x, places, n)
            for k in range(n, 0, -1):
                level = lesser(stepped(RATIO, s, k, x[k - 1], scale), level) + 0.0
                levels[k - 1] = level
            simes[block] = level if s else INFINITY
            if not given:
                block_p[block] = combined(combination, x, n, s, simes[block], scale)
            level = block_p[block]
            for k in range(n):
                if known_false:
                    level = greater(times(max(s - max(k, known_false), 0), x[k], scale), level)
                else:
                    level = greater(levels[k], level)
                out[places[k]] = capped(level, one)
