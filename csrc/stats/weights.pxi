# Prior weights. Those of missing values count as 0, whatever they are.

cdef enum:
    LIMB_BITS = 50  # a tile of such integers cannot overflow

WEIGHT_SUM_BITS = 2 * LIMB_BITS


cdef inline double weight_in_use(double x, double weight) noexcept nogil:
    return weight if x == x else 0


cdef inline int64_t bits_of(double x) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &x, 8)
    return bits


def largest_weight(const double[::1] values, const double[::1] weights):
    """Infinite if any weight in use is negative or NaN."""
    cdef double[TILE] used
    cdef Extremes scan = Extremes(0, 0, 0, 0, 0)
    cdef Py_ssize_t i, tile, start, length, n = values.shape[0]
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            length = min(TILE, n - start)
            for i in range(length):
                used[i] = weight_in_use(values[start + i], weights[start + i])
            vector.scan(used, length, 0, &scan)
    return scan.largest if scan.smallest >= 0 and scan.present == n else INFINITY


def sum_weights(const double[::1] values, const double[::1] weights, double largest):
    """The sum of weights / largest, as an integer in units of 2 ** -WEIGHT_SUM_BITS.

    Integers add up alike in any order. Adding a large constant rounds a term to a grid, and
    leaves the number of grid steps in the low bits of the result.
    """
    cdef double coarse = 2.0 ** (52 - LIMB_BITS), fine = 1.5 * 2.0 ** (52 - 2 * LIMB_BITS)
    cdef double term, rounded
    cdef Py_ssize_t i, tile, n = values.shape[0]
    cdef int64_t high, low, units = 0, highs = 0, lows = 0, limb = (<int64_t>1) << LIMB_BITS
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            high, low = highs, lows
            for i in range(tile * TILE, min((tile + 1) * TILE, n)):
                term = weight_in_use(values[i], weights[i]) / largest
                rounded = term + coarse
                high += bits_of(rounded) - bits_of(coarse)
                low += bits_of(term - (rounded - coarse) + fine) - bits_of(fine)
            high, lows = high + low // limb, low % limb
            units, highs = units + high // limb, high % limb
    return (((<object>units << LIMB_BITS) + highs) << LIMB_BITS) + lows


cdef inline void divide_on_scale(
    const double* values, const double* weights, Py_ssize_t n, double largest, double mean,
    int scale, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double factor, one = encoded(1, scale)
    for i in range(n):
        factor = mean / (weight_in_use(values[i], weights[i]) / largest + 0.0)
        out[i] = lesser(one, weighed(encoded(factor, scale), values[i], scale))


def divide_by_weights(
    const double[::1] values, const double[::1] weights, double largest, double mean, int scale,
    double[::1] out
):
    """Set out to min(1, values * mean / (weights / largest)), for at least one value."""
    cdef Py_ssize_t n = values.shape[0]
    with nogil:
        if scale == LINEAR:  # with a constant, the loop has no branch
            divide_on_scale(&values[0], &weights[0], n, largest, mean, LINEAR, &out[0])
        else:
            divide_on_scale(&values[0], &weights[0], n, largest, mean, scale, &out[0])
