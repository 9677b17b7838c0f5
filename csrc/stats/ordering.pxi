# Order without comparison sorts: integer keys, and a ruler that spreads values evenly.

cdef enum:
    SEGMENT_SHIFT = 50  # four segments of the ruler to each power of two
    SEGMENTS = 16384
    FRACTION_BITS = 26  # of a key, used to interpolate inside its segment
    SUBSLOT_BITS = 8  # the ruler's marks are in 256ths of a slot
    SAMPLES = 16384

RULER_LENGTH = SEGMENTS + 1

cdef uint64_t SIGN_BIT = (<uint64_t>1) << 63


cdef inline uint64_t key_of(double x) noexcept nogil:
    """An integer that orders as x does. Callers add 0.0 first: -0.0 has a key of its own."""
    cdef uint64_t bits
    memcpy(&bits, &x, 8)
    return bits ^ (<uint64_t>(<int64_t>bits >> 63) | ((<uint64_t>1) << 63))


cdef inline double value_of(uint64_t key) noexcept nogil:
    cdef uint64_t bits = key ^ SIGN_BIT if key & SIGN_BIT else ~key
    cdef double x
    memcpy(&x, &bits, 8)
    return x


cdef inline Py_ssize_t slot_of_key(const uint64_t* ruler, uint64_t key) noexcept nogil:
    """Never falls as the key rises, whatever sample the ruler was drawn from."""
    cdef const uint64_t* mark = ruler + (key >> SEGMENT_SHIFT)
    cdef uint64_t fraction = (key << (64 - SEGMENT_SHIFT)) >> (64 - FRACTION_BITS)
    return (mark[0] + (((mark[1] - mark[0]) * fraction) >> FRACTION_BITS)) >> SUBSLOT_BITS


cdef inline Py_ssize_t slot_of(const uint64_t* ruler, double x) noexcept nogil:
    return slot_of_key(ruler, key_of(x))


def draw_ruler(const double[::1] values, double sign, Py_ssize_t slots, uint64_t[::1] ruler):
    """Fit a ruler that cuts sign * values into about `slots` (at most 2**29) even slots.

    The ruler is the distribution function of a sample, linear inside each segment.
    Returns the number of slots that it uses.
    """
    cdef Py_ssize_t i, n = values.shape[0], stride = max(1, n // SAMPLES)
    cdef uint64_t jitter, span, seen = 0, sampled = 0, mark = 0, reached = 0
    cdef uint64_t slot = 1 << SUBSLOT_BITS
    cdef double x
    with nogil:
        ruler[:] = 0
        for i in range(n // stride):
            # A plain stride would fall in step with blocks of equal size.
            jitter = ((<uint64_t>i * 0x9E3779B97F4A7C15ULL) >> 32) % <uint64_t>stride
            x = sign * values[i * stride + <Py_ssize_t>jitter] + 0.0
            if x == x:
                ruler[key_of(x) >> SEGMENT_SHIFT] += 1
                sampled += 1
        for i in range(SEGMENTS + 1):
            span = 0
            if ruler[i]:
                seen += ruler[i]
                span = seen * slots * slot // sampled - reached
                reached += span
            if span >= slot:
                # A heavy tie, such as p = 1, then has a slot to itself.
                mark = (mark + slot - 1) // slot * slot
            ruler[i] = mark
            mark += span
    return (mark >> SUBSLOT_BITS) + 1


cdef inline int shift_into(uint64_t span, uint64_t buckets) noexcept nogil:
    """The smallest shift that brings span below buckets, which is at least 2."""
    cdef int shift = 0
    while (span >> shift) >= buckets:
        shift += 1
    return shift


cdef void insertion_sort(double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double held
    for i in range(1, n):
        held = x[i]
        j = i
        while j > 0 and x[j - 1] > held:
            x[j] = x[j - 1]
            j -= 1
        x[j] = held


cdef void radix_sort(double* x, Py_ssize_t n, double* spare) noexcept nogil:
    """Sort values free of NaN and -0.0. Linear: each level settles 7 or 8 bits of the range."""
    cdef Py_ssize_t[257] ends
    cdef Py_ssize_t i, bucket, start = 0
    cdef uint64_t low = ~(<uint64_t>0), high = 0
    cdef int shift
    if n <= 32:
        insertion_sort(x, n)
        return
    for i in range(n):
        low = min(low, key_of(x[i]))
        high = max(high, key_of(x[i]))
    if low == high:
        return
    shift = shift_into(high - low, 256)
    memset(ends, 0, sizeof(ends))
    for i in range(n):
        ends[((key_of(x[i]) - low) >> shift) + 1] += 1
    for bucket in range(256):
        ends[bucket + 1] += ends[bucket]
    for i in range(n):
        bucket = (key_of(x[i]) - low) >> shift
        spare[ends[bucket]] = x[i]
        ends[bucket] += 1
    memcpy(x, spare, n * sizeof(double))
    for bucket in range(256):
        radix_sort(x + start, ends[bucket] - start, spare)
        start = ends[bucket]
