# Hommel's procedure in O(n log n), after Meijer, Krebs, Solari and Goeman (arXiv 1710.08273).
#
# At level alpha it rejects p when h * p <= alpha, where h is the size of the largest set
# of largest p-values that Simes' test does not reject.

cdef void simes_of_tails(
    const double[::1] ascending, double n, int scale, double[::1] simes,
    Py_ssize_t first, Py_ssize_t last, Py_ssize_t left, Py_ssize_t right
) noexcept nogil:
    """Set simes[d + 1] to Simes' p-value without the d smallest, for d in [first, last).

    The term that attains it lies in [left, right] and never moves left as d grows, so the
    middle d splits the search in two.
    """
    cdef Py_ssize_t i, best, dropped = (first + last) >> 1
    if first >= last:
        return
    best = max(left, dropped)
    for i in range(best + 1, right + 1):
        # Cross-multiplied, because a quotient could underflow into a false tie.
        if (times(best + 1 - dropped, ascending[i], scale)
                < times(i + 1 - dropped, ascending[best], scale)):
            best = i
    simes[dropped + 1] = over(times(n - dropped, ascending[best], scale), best + 1 - dropped, scale)
    simes_of_tails(ascending, n, scale, simes, first, dropped, left, best)
    simes_of_tails(ascending, n, scale, simes, dropped + 1, last, best, right)


def hommel_levels(const double[::1] ascending, double n, int scale, double[::1] levels):
    """Set levels[d] to the smallest alpha at which h is at most n - d.

    The n - len(ascending) tests not given count as p = 1. levels is one longer than ascending.
    """
    cdef Py_ssize_t d, m = ascending.shape[0]
    cdef double one = encoded(1, scale)
    with nogil:
        simes_of_tails(ascending, n, scale, levels, 0, m, 0, m - 1)
        levels[0] = encoded(0, scale)
        for d in range(1, m + 1):
            levels[d] = greater(capped(levels[d], one), levels[d - 1])


def adjust_by_levels(
    const double[::1] values, const double[::1] levels, double n, double divisor, int scale,
    double[::1] out
):
    """Set out to min over d of max(levels[d], (n - d) / divisor * value), with levels ascending.

    One term rises with d and the other falls, so the minimum is where they cross.
    """
    cdef Py_ssize_t i, low, high, middle, m = levels.shape[0]
    cdef double x, level, one = encoded(1, scale)
    with nogil:
        for i in range(values.shape[0]):
            x = values[i]
            low, high = 0, m
            while low < high:
                middle = (low + high) >> 1
                if levels[middle] >= times((n - middle) / divisor, x, scale):
                    high = middle
                else:
                    low = middle + 1
            level = levels[low] if low < m else one
            if low:
                level = lesser(level, times((n - (low - 1)) / divisor, x, scale))
            out[i] = capped(level, one)
