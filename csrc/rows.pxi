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


def adjust_block_rows(
    const double[:, ::1] values,
    const double[:, ::1] minima,
    const double[::1] c,
    int scale,
    double[::1] later,
    double[:, ::1] out,
):
    """Set out to min over k of (c / k) * max(minima[k - 1], value), with minima ascending.

    With r minima at most the value, the best k <= r is r itself, and later[r] is the best
    of the rest. later has room for one more than a row of minima, which is not empty.
    """
    cdef Py_ssize_t row, k, i, b = minima.shape[1]
    cdef double x, beyond, one = encoded(1, scale)
    with nogil:
        for row in range(values.shape[0]):
            later[b] = one
            for k in range(b, 0, -1):
                x = stepped(RATIO, c[row], k, minima[row, k - 1], scale)
                later[k - 1] = lesser(x, later[k])
            beyond = passing_cut(RATIO, c[row], b, one, scale)
            for i in range(values.shape[1]):
                x = values[row, i]
                if x <= beyond:
                    k = count_at_most(&minima[row, 0], 1, b, x)
                    out[row, i] = lesser(stepped(RATIO, c[row], k, x, scale), later[k]) + 0.0
                else:
                    out[row, i] = one if x == x else x
