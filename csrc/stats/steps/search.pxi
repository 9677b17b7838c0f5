# Decisions in linear time, with no sorting.

cdef double passing_cut(int rule, double c, double k, double alpha, int scale) noexcept nogil:
    """The largest x with stepped(x) <= alpha, by bisection over the floats.

    So x <= cut is exactly the test that an adjusted value would make.
    """
    cdef uint64_t middle, low = key_of(encoded(0, scale)), high = key_of(DBL_MAX)
    while low < high:
        middle = high - ((high - low) >> 1)
        if stepped(rule, c, k, value_of(middle), scale) <= alpha:
            low = middle
        else:
            high = middle - 1
    return value_of(low) + 0.0


def cut_at_rank(int rule, double c, double k, double alpha, int scale):
    """The largest value that passes at rank k."""
    return passing_cut(rule, c, k, alpha, scale)


def cuts_before_factors(const double[::1] factors, double cut, int scale, double[::1] out):
    """For each factor, the largest x with factor * x <= cut."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(factors.shape[0]):
            out[i] = passing_cut(RATIO, factors[i], 1, cut, scale)


cdef inline Py_ssize_t first_passing_rank(
    int rule, double c, double x, double alpha, int scale, Py_ssize_t limit
) noexcept nogil:
    """The smallest k at which x passes, given that it passes at limit."""
    cdef double share = x / alpha if scale == LINEAR else decoded(x - alpha, scale)
    cdef double guess = share if rule == QUOTIENT else c * share
    cdef Py_ssize_t k, low = 1, high = limit
    if rule == HOCHBERG or rule == HOLM:
        guess = c + 1 - 1 / share
    k = <Py_ssize_t>lesser(greater(guess + 1, 1), limit)
    # The guess only says where to look; rounding can put it one off.
    if stepped(rule, c, k, x, scale) <= alpha:
        if k == 1 or stepped(rule, c, k - 1, x, scale) > alpha:
            return k
    while low < high:
        k = (low + high) >> 1
        if stepped(rule, c, k, x, scale) <= alpha:
            high = k
        else:
            low = k + 1
    return low


def select_at_most(const double[::1] values, double cut, double[::1] out):
    """Copy the values at most cut to out, which may be values itself; return their number."""
    cdef uint16_t[TILE] found
    cdef Py_ssize_t i, tile, start, count = 0, n = values.shape[0]
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            for i in range(vector.select(&values[start], min(TILE, n - start), cut, found)):
                out[count] = values[start + found[i]] + 0.0
                count += 1
    return count


def count_passed(
    const double[::1] values, int rule, double c, double alpha, int scale, int64_t[::1] entering
):
    """How many values the stepwise rule passes. entering holds len(values) + 1 zeros.

    The k-th smallest value passes at rank k exactly when at least k values do, so it is
    enough to count how many values start to pass at each rank.
    """
    cdef Py_ssize_t i, k, n = values.shape[0], passing = 0, passed = 0
    cdef double cut
    with nogil:
        cut = passing_cut(rule, c, max(n, 1), alpha, scale)
        for i in range(n):
            if values[i] <= cut:
                entering[first_passing_rank(rule, c, values[i], alpha, scale, n)] += 1
        for k in range(1, n + 1):
            passing += entering[k]
            if passing >= k:
                passed = k
            elif rule == HOLM:
                break
    return passed
