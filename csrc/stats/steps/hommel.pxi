# Hommel's procedure in O(n log n), after Meijer, Krebs, Solari and Goeman (arXiv 1710.08273).
#
# At level alpha it rejects p when h * p <= alpha, where h is the size of the largest set
# of largest p-values that Simes' test does not reject.

cdef enum:
    STRETCH = 32  # terms that one comparison may rule out
    TERMS_PER_PROBE = 256


cdef inline bint beats(
    double x, Py_ssize_t rank, double other, Py_ssize_t other_rank, int scale
) noexcept nogil:
    """x / rank < other / other_rank, cross-multiplied: a quotient could underflow into a tie."""
    return times(other_rank, x, scale) < times(rank, other, scale)


cdef inline Py_ssize_t head_start(
    const double* x, Py_ssize_t left, Py_ssize_t right, int scale
) noexcept nogil:
    """A good term that beats all before it, so that a search from left would come to hold it."""
    cdef Py_ssize_t i, start, stop, best = left
    i = right
    while i > left:
        if beats(x[i - 1], i, x[best - 1], best, scale):
            best = i
        i -= TERMS_PER_PROBE
    stop = best
    while stop > left:
        start = max(stop - STRETCH, left)
        if not beats(x[best - 1], best, x[start - 1], stop - 1, scale):
            for i in range(stop - 1, start - 1, -1):
                if not beats(x[best - 1], best, x[i - 1], i, scale):
                    best = i
        stop = start
    return best


cdef inline Py_ssize_t simes_rank(
    const double* x, Py_ssize_t left, Py_ssize_t right, int scale
) noexcept nogil:
    """The rank k in [left, right] with the lowest x[k - 1] / k, for x ascending.

    No term of a stretch is below its lowest value over its highest rank.
    """
    cdef Py_ssize_t i, stop
    cdef Py_ssize_t best = head_start(x, left, right, scale) if right - left > STRETCH else left
    cdef Py_ssize_t start = best + 1
    while start <= right:
        stop = min(start + STRETCH, right + 1)
        if beats(x[start - 1], stop - 1, x[best - 1], best, scale):
            for i in range(start, stop):
                if beats(x[i - 1], i, x[best - 1], best, scale):
                    best = i
        start = stop
    return best


cdef void simes_of_tails(
    const double* ascending, double n, int scale, double* simes,
    Py_ssize_t first, Py_ssize_t last, Py_ssize_t left, Py_ssize_t right
) noexcept nogil:
    """Set simes[d + 1] to Simes' p-value without the d smallest, for d in [first, last).

    The term that attains it lies in [left, right] and never moves left as d grows, so the
    middle d splits the search in two.
    """
    cdef Py_ssize_t d, lowest, highest, rank, best, dropped = (first + last) >> 1
    if first >= last:
        return
    if left == right:
        for d in range(first, last):
            simes[d + 1] = over(times(n - d, ascending[left], scale), left + 1 - d, scale)
        return
    lowest, highest = max(left, dropped) + 1 - dropped, right + 1 - dropped
    if scale == LINEAR:  # with a constant, the loops have fewer branches
        rank = simes_rank(ascending + dropped, lowest, highest, LINEAR)
    else:
        rank = simes_rank(ascending + dropped, lowest, highest, scale)
    best = dropped + rank - 1
    simes[dropped + 1] = over(times(n - dropped, ascending[best], scale), rank, scale)
    simes_of_tails(ascending, n, scale, simes, first, dropped, left, best)
    simes_of_tails(ascending, n, scale, simes, dropped + 1, last, best, right)


def hommel_levels(const double[::1] ascending, double n, int scale, double[::1] levels):
    """Set levels[d] to the smallest alpha at which h is at most n - d.

    The n - len(ascending) tests not given count as p = 1. levels is one longer than ascending.
    """
    cdef Py_ssize_t d, m = ascending.shape[0]
    cdef double one = encoded(1, scale)
    with nogil:
        if m:
            simes_of_tails(&ascending[0], n, scale, &levels[0], 0, m, 0, m - 1)
        levels[0] = encoded(0, scale)
        for d in range(1, m + 1):
            levels[d] = greater(capped(levels[d], one), levels[d - 1])


def adjust_by_levels(
    const double[::1] values, const double[::1] levels, double n, double divisor, int scale,
    double[::1] out
):
    """Set out to min over d of max(levels[d], (n - d) / divisor * value), with levels ascending.

    One term rises with d and the other falls, so the minimum is where they cross. The levels
    end in a plateau, and most values cross there, which needs no search.
    """
    cdef Py_ssize_t i, low, high, middle, m = levels.shape[0]
    cdef double x, level, one = encoded(1, scale), top = levels[m - 1]
    cdef Py_ssize_t plateau = _numpy.searchsorted(levels, top)
    cdef double first_factor = encoded((n - plateau) / divisor, scale)
    cdef double last_factor = encoded((n - (m - 1)) / divisor, scale)
    with nogil:
        for i in range(values.shape[0]):
            x = values[i]
            if not product(first_factor, x, scale) <= top:
                out[i] = capped(greater(top, product(last_factor, x, scale)), one)
                continue
            low, high = 0, plateau
            while low < high:
                middle = (low + high) >> 1
                if levels[middle] >= times((n - middle) / divisor, x, scale):
                    high = middle
                else:
                    low = middle + 1
            level = levels[low]
            if low:
                level = lesser(level, times((n - (low - 1)) / divisor, x, scale))
            out[i] = capped(level, one)
