# Tails of the normal, gamma and Cauchy laws. A tail goes in and comes out on the working scale,
# where it keeps its digits near 1 and far below the smallest float.

cdef double LN_10 = 2.302585092994046
cdef double ROOT_OF_TWO_PI = 2.5066282746310002
cdef double FAR_Z = 37  # beyond this, erfc nears underflow

# Wichura's algorithm AS 241 (1988): a numerator, then a denominator, from the highest power down.
cdef double[16] CENTRE = [
    2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
    13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665,
    5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
    5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0,
]
cdef double[16] SHOULDER = [
    0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
    3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835,
    1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
    0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0,
]
cdef double[16] TAIL = [
    2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124,
    0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103,
    2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133,
    0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0,
]


cdef inline double as_log(double x, int scale) noexcept nogil:
    return log(x) if scale == LINEAR else x if scale == NATURAL_LOG else x * LN_10


cdef inline double from_log(double x, int scale) noexcept nogil:
    return exp(x) if scale == LINEAR else x if scale == NATURAL_LOG else x / LN_10


cdef inline double complement(double x, int scale) noexcept nogil:
    """1 - p, as a plain number."""
    return 1 - x if scale == LINEAR else -expm1(as_log(x, scale))


cdef inline double from_complement(double rest, int scale) noexcept nogil:
    return 1 - rest if scale == LINEAR else from_log(log1p(-rest), scale)


cdef inline double rational(const double* terms, double x) noexcept nogil:
    cdef double above = terms[0], below = terms[8]
    cdef int k
    for k in range(1, 8):
        above, below = above * x + terms[k], below * x + terms[8 + k]
    return above / below


cdef inline double log_of_far_factor(double z) noexcept nogil:
    """The far normal tail is this factor times exp(-z^2 / 2)."""
    cdef double u = 1 / (z * z)
    cdef double series = 1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u))))
    return log(series / (z * ROOT_OF_TWO_PI))


cdef inline double normal_score(double x, int scale) noexcept nogil:
    """The z with the upper tail x, which lies strictly between 0 and 1."""
    cdef double depth, z, offset = 0.5 - decoded(x, scale)
    cdef int _
    if fabs(offset) <= 0.425:
        return offset * rational(CENTRE, 0.180625 - offset * offset)
    depth = -as_log(x, scale) if offset > 0 else -log(complement(x, scale))
    z = sqrt(depth)
    if z <= 27:
        z = rational(SHOULDER, z - 1.6) if z <= 5 else rational(TAIL, z - 5)
    else:
        for _ in range(6):  # each round gains three digits
            z = M_SQRT2 * sqrt(depth + log_of_far_factor(z))
    return z if offset > 0 else -z


cdef inline double normal_tail(double z, int scale) noexcept nogil:
    if z < 0:
        return from_complement(erfc(-z / M_SQRT2) / 2, scale)
    if z < FAR_Z:
        return encoded(erfc(z / M_SQRT2) / 2, scale)
    return from_log(log_of_far_factor(z) - z * z / 2, scale)


cdef double gamma_tail(double x, double shape, int scale) noexcept nogil:
    """For a whole shape, this is the chance of a Poisson count below it, at the mean x.

    The sum starts at the largest term on the side that does not hold the mean.
    """
    cdef double term = 1, total = 1, k = shape - 1 if x >= shape else shape
    if x == 0 or x == INFINITY:
        return encoded(x == 0, scale)
    cdef double first = k * log(x) - x - lgamma(k + 1)
    while term > 1e-17 * total:
        if x >= shape:
            term, k = term * k / x, k - 1
        else:
            term, k = term * x / (k + 1), k + 1
        total += term
    if x >= shape:
        return from_log(first + log(total), scale)
    return from_complement(exp(first) * total, scale)


cdef inline double cauchy_score(double x, int scale) noexcept nogil:
    """A p of 1 stands for the float below it, so that a far smaller p can still outweigh it."""
    cdef double p = decoded(x, scale), offset = 0.5 - p
    cdef double tail = lesser(p, greater(complement(x, scale), DBL_EPSILON / 2))
    cdef double t = M_PI * lesser(tail, fabs(offset)), u = t * t
    # The ninth convergent of Lambert's fraction for tan t, which is exact to rounding up to pi / 4.
    cdef double[2] sides = [
        t * (34459425 - u * (4729725 - u * (135135 - u * (990 - u)))),
        34459425 - u * (16216200 - u * (945945 - u * (13860 - u * 45))),
    ]
    cdef bint outer = tail < fabs(offset)
    return copysign(sides[outer] / sides[not outer], offset)


cdef inline double cauchy_tail(double t, int scale) noexcept nogil:
    if t < 0:
        return from_complement(atan2(1, -t) / M_PI, scale)
    return encoded(atan2(1, t) / M_PI, scale)


def two_sided_logs(const double[::1] z, double[::1] out):
    """Set out to the natural logarithm of each z's two-sided p-value."""
    cdef Py_ssize_t i
    cdef double size
    with nogil:
        for i in range(z.shape[0]):
            size = fabs(z[i])
            if size < 0.5:
                out[i] = log1p(-erf(size / M_SQRT2)) + 0.0
            elif size < FAR_Z:
                out[i] = log(erfc(size / M_SQRT2))
            else:
                out[i] = M_LN2 + normal_tail(size, NATURAL_LOG)


def two_sided_scores(const double[::1] values, int scale, double[::1] out):
    """Set out to the |z| that has each two-sided p-value."""
    cdef Py_ssize_t i
    cdef double x, zero = encoded(0, scale), half = encoded(0.5, scale)
    with nogil:
        for i in range(values.shape[0]):
            x = values[i]
            if not x > zero:
                out[i] = INFINITY if x == zero else NAN
            elif scale == LINEAR and x < 1e-300:  # half of it could be 0
                out[i] = normal_score(log(x) - M_LN2, NATURAL_LOG)
            else:
                out[i] = fabs(normal_score(product(half, x, scale), scale))
