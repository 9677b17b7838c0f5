# Levels that are not linear in p: Sidak's, and those of Gavrilov, Benjamini and Sarkar.
# Both work on the odds p / (1 - p), where no operation cancels and each is monotone. So tiny
# values keep their digits, and a level never falls as p rises, which makes a cut exact.

cdef enum:
    SIDAK = 0  # 1 - (1 - p)^(n + 1 - k)
    GBS = 1  # (n + 1 - k) / k * p / (1 - p)
    SATURATED = 750  # from this m * p on, (1 - p)^m underflows

SIDAK_SATURATED = SATURATED

cdef double NEGLIGIBLE = 2.0 ** -60  # beside 1
cdef double LOG_OF_TEN = log(10)


cdef inline double natural(double x, int scale) noexcept nogil:
    return x if scale == NATURAL_LOG else x * LOG_OF_TEN


cdef inline double compounded(double odds, uint64_t m) noexcept nogil:
    """(1 + odds)^m - 1 for m >= 1, by repeated squaring."""
    cdef double total
    while not m & 1:
        odds *= 2 + odds
        m >>= 1
    total = odds
    while m > 1:
        odds *= 2 + odds
        m >>= 1
        if m & 1:
            total += odds + total * odds
    return total


cdef inline double sidak_level(double m, double x, int scale) noexcept nogil:
    """Kept between x and Bonferroni's level, which it equals where that is negligible."""
    cdef double level, upper = times(m, x, scale), small = encoded(NEGLIGIBLE, scale)
    if not upper > small:
        return upper
    if upper >= encoded(SATURATED, scale) or x >= encoded(1, scale):
        return encoded(1, scale)
    if scale == LINEAR:
        level = 1 / (1 + 1 / compounded(x / (1 - x), <uint64_t>m))
    else:
        level = -log1p(1 / compounded(1 / expm1(-natural(x, scale)), <uint64_t>m))
        level /= natural(1, scale)
    return lesser(greater(level, greater(x, small)), upper)


cdef inline double odds_of(double x, int scale) noexcept nogil:
    if x >= encoded(1, scale):
        return INFINITY
    if scale == LINEAR:
        return x / (1 - x)
    return x - encoded(-expm1(natural(x, scale)), scale)


cdef inline double odds_level(int rule, double n, double k, double x, int scale) noexcept nogil:
    """The level at which x passes at rank k of n, capped at 1."""
    if rule == SIDAK:
        return sidak_level(n - (k - 1), x, scale) + 0.0
    return capped(times((n - (k - 1)) / k, odds_of(x, scale), scale), encoded(1, scale))


def odds_cut(int rule, double n, double k, double alpha, int scale):
    """The largest value that passes at rank k, by bisection over the floats."""
    cdef uint64_t middle, low = key_of(encoded(0, scale)), high = key_of(encoded(1, scale))
    while low < high:
        middle = high - ((high - low) >> 1)
        if odds_level(rule, n, k, value_of(middle), scale) <= alpha:
            low = middle
        else:
            high = middle - 1
    return value_of(low) + 0.0


def adjust_sidak(
    const double[::1] values, double n, int scale, double alpha, double[::1] out,
    uint8_t[::1] reject
):
    """Set out, which may be values, and reject to out <= alpha; return the rejections."""
    cdef Py_ssize_t i, count = 0
    cdef double one = encoded(1, scale), beyond = over(encoded(SATURATED + 1, scale), n, scale)
    with nogil:
        for i in range(values.shape[0]):
            out[i] = one if values[i] > beyond else odds_level(SIDAK, n, 1, values[i], scale)
            reject[i] = out[i] <= alpha
            count += reject[i]
    return count


def adjust_sidak_rows(
    const double[:, ::1] values, const double[::1] n, int scale, double[:, ::1] out
):
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(values.shape[0]):
            for i in range(values.shape[1]):
                out[row, i] = odds_level(SIDAK, n[row], 1, values[row, i], scale)


def step_down_rows(
    const double[:, ::1] ascending, int rule, const double[::1] n, int scale, double[:, ::1] out
):
    """The running maximum of the levels along each row, in which any NaN comes last."""
    cdef Py_ssize_t row, k
    cdef double x, level, one = encoded(1, scale)
    with nogil:
        for row in range(ascending.shape[0]):
            level = -INFINITY
            for k in range(ascending.shape[1]):
                x = ascending[row, k]
                if x != x:
                    level = x
                # Ties share the level of the first, whatever rounding would give the others.
                elif level < one and (k == 0 or x > ascending[row, k - 1]):
                    level = greater(odds_level(rule, n[row], k + 1, x, scale), level)
                out[row, k] = level
