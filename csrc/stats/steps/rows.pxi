# Adjusted values for families that fit the cache, one family to a row.

def adjust_ranked_rows(
    const double[:, ::1] values,
    const int64_t[:, ::1] order,
    int rule,
    const double[::1] c,
    int scale,
    double[:, ::1] out,
):
    """Walk each row in `order` (ascending, NaN last), keeping the running extreme."""
    cdef Py_ssize_t row, k, i, present, width = values.shape[1]
    cdef double level, one = encoded(1, scale)
    with nogil:
        for row in range(values.shape[0]):
            present = width
            while present:
                i = order[row, present - 1]
                if values[row, i] == values[row, i]:
                    break
                out[row, i] = values[row, i]
                present -= 1
            if rule == HOLM:
                level = -INFINITY
                for k in range(present):
                    i = order[row, k]
                    level = greater(stepped(rule, c[row], k + 1, values[row, i], scale), level)
                    out[row, i] = capped(level, one)
            else:
                level = INFINITY
                for k in range(present - 1, -1, -1):
                    i = order[row, k]
                    level = lesser(stepped(rule, c[row], k + 1, values[row, i], scale), level)
                    out[row, i] = capped(level, one)


cdef Py_ssize_t step_up_row(
    const double* values, Py_ssize_t n, const double* minima, Py_ssize_t b, double c, int scale,
    double alpha, double* later, double* out
) noexcept nogil:
    """Set out to min over k of (c / k) * max(minima[k - 1], value), with b >= 1 minima ascending.

    With r minima at most the value, the best k <= r is r itself, and later[r] is the best
    of the rest. Returns the number of blocks that pass at alpha.
    """
    cdef Py_ssize_t k, i, passed = 0
    cdef double x, one = encoded(1, scale), beyond = passing_cut(RATIO, c, b, one, scale)
    later[b] = one
    for k in range(b, 0, -1):
        later[k - 1] = lesser(stepped(RATIO, c, k, minima[k - 1], scale), later[k])
        passed += later[k - 1] <= alpha
    for i in range(n):
        x = values[i]
        if x <= beyond:
            k = count_at_most(minima, b, x)
            out[i] = lesser(stepped(RATIO, c, k, x, scale), later[k]) + 0.0
        else:
            out[i] = one if x == x else x
    return passed


cdef double* new_doubles(Py_ssize_t count) except NULL:
    cdef double* doubles = <double*>malloc(count * sizeof(double))
    if doubles == NULL:
        raise MemoryError()
    return doubles


def adjust_block_rows(
    const double[:, ::1] values,
    const double[:, ::1] minima,
    const double[::1] c,
    int scale,
    double[:, ::1] out,
):
    """The block step-up of each row of values, over the same row of ascending minima."""
    cdef Py_ssize_t row, n = values.shape[1], b = minima.shape[1]
    cdef double* later = new_doubles(b + 1)
    with nogil:
        for row in range(values.shape[0]):
            step_up_row(
                &values[row, 0], n, &minima[row, 0], b, c[row], scale, 0, later, &out[row, 0]
            )
    free(later)


def adjust_blocks(
    const double[::1] values,
    const double[::1] minima,
    double c,
    int scale,
    double alpha,
    double[::1] out,
    uint8_t[::1] reject,
):
    """One family that is not empty, whole, because small calls pay mostly for crossing into C.

    Returns the tests rejected, the cut and the blocks passed.
    """
    cdef Py_ssize_t passed, rejected, n = values.shape[0], b = minima.shape[0]
    cdef double* later = new_doubles(b + 1)
    with nogil:
        passed = step_up_row(&values[0], n, &minima[0], b, c, scale, alpha, later, &out[0])
        rejected = vector.flag(&out[0], n, alpha, &reject[0])
    free(later)
    return rejected, passing_cut(RATIO, c, max(passed, 1), alpha, scale), passed
