# The one place where a p-value meets its multiplier. Adjusting and deciding both go
# through stepped(), which is why they agree to the last bit.

cdef enum:
    LINEAR = 0
    NATURAL_LOG = 1
    DECIMAL_LOG = 2

cdef enum:
    RATIO = 0  # (c / k) * x, stepping up: Benjamini-Hochberg and its kin
    QUOTIENT = 1  # x / k, stepping up: x already holds its multiplier
    HOCHBERG = 2  # (c + 1 - k) * x, stepping up
    HOLM = 3  # (c + 1 - k) * x, stepping down


cdef inline double encoded(double number, int scale) noexcept nogil:
    if scale == LINEAR:
        return number
    return log(number) if scale == NATURAL_LOG else log10(number)


cdef inline double decoded(double x, int scale) noexcept nogil:
    if scale == LINEAR:
        return x
    return exp(x) if scale == NATURAL_LOG else pow(10, x)


cdef inline double product(double x, double y, int scale) noexcept nogil:
    return x * y if scale == LINEAR else x + y


cdef inline double times(double factor, double x, int scale) noexcept nogil:
    return product(encoded(factor, scale), x, scale)


cdef inline double over(double x, double divisor, int scale) noexcept nogil:
    return x / divisor if scale == LINEAR else x - encoded(divisor, scale)


cdef inline double stepped(int rule, double c, double k, double x, int scale) noexcept nogil:
    """The level at which x passes at rank k. Never rises with k, never falls with x."""
    if rule == RATIO:
        return times(c / k, x, scale)
    if rule == QUOTIENT:
        return over(x, k, scale)
    return times(c + 1 - k, x, scale)


cdef inline double lesser(double a, double b) noexcept nogil:
    """The smaller of the two, or b if either is NaN."""
    return a if a < b else b


cdef inline double greater(double a, double b) noexcept nogil:
    """The larger of the two, or b if either is NaN."""
    return a if a > b else b


cdef inline double capped(double x, double one) noexcept nogil:
    """x at most one. NaN stays; adding zero turns -0.0 into 0.0."""
    return lesser(one, x) + 0.0


def encode(const double[::1] numbers, int scale, double[::1] out):
    """Put numbers on the scale with the same logarithm as the other kernels use."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(numbers.shape[0]):
            out[i] = encoded(numbers[i], scale)
