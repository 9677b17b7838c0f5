# A block's p-value from its n values, which ascend, so that no sum depends on the rows' order.
# The rest of its size s are tests with p = 1.

cdef enum:
    SIMES = 0
    BONFERRONI = 1
    CAUCHY = 2
    FISHER = 3
    STOUFFER = 4

cdef enum:
    SHORT_SERIES = 16


cdef inline double by_cauchy(const double* x, Py_ssize_t n, double s, int scale) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    if x[0] == encoded(0, scale):
        return x[0]
    if x[0] < encoded(1e-100, scale):  # scores are 1 / (pi p) here, and could overflow
        for k in range(n):
            total += x[0] / x[k] if scale == LINEAR else decoded(x[0] - x[k], scale)
        return times(s / total, x[0], scale)
    if s > n:
        total = (s - n) * cauchy_score(encoded(1, scale), scale)
    for k in range(n):
        total += cauchy_score(x[k], scale)
    return cauchy_tail(total / s, scale)


cdef inline double by_fisher(const double* x, Py_ssize_t n, double s, int scale) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0, whole = 1, terms = 1
    if scale == LINEAR and s <= SHORT_SERIES:  # one logarithm, and no exponential
        for k in range(n):
            whole *= x[k]
        if whole > 1e-300:
            total = -log(whole)
            for k in range(<Py_ssize_t>s - 1, 0, -1):
                terms = 1 + total / k * terms
            return whole * terms
    for k in range(n):
        total -= as_log(x[k], scale)
    return gamma_tail(total, s, scale)


cdef inline double by_stouffer(const double* x, Py_ssize_t n, double s, int scale) noexcept nogil:
    """The infinite scores of p = 0 and p = 1 cancel in pairs."""
    cdef Py_ssize_t k
    cdef double total = 0, infinite = n - s, zero = encoded(0, scale), one = encoded(1, scale)
    for k in range(n):
        if zero < x[k] < one:
            total += normal_score(x[k], scale)
        else:
            infinite += 1 if x[k] == zero else -1
    if infinite:
        return zero if infinite > 0 else one
    return normal_tail(total / sqrt(s), scale)


cdef inline double combined(
    int combination, const double* x, Py_ssize_t n, double s, double simes, int scale
) noexcept nogil:
    cdef double found
    if combination == SIMES or n == 0 or s == 1:
        return simes
    if combination == BONFERRONI:
        found = times(s, x[0], scale)
    elif combination == CAUCHY:
        found = by_cauchy(x, n, s, scale)
    elif combination == FISHER:
        found = by_fisher(x, n, s, scale)
    else:
        found = by_stouffer(x, n, s, scale)
    return capped(found, encoded(1, scale))
