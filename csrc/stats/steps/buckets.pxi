# The levels of values that fit the cache, with no full sort.
#
# A counting sort into about n buckets leaves nearly every value with so few companions that
# comparing it with its neighbours is cheaper than sorting them.
#
# Holm's step-down is the step-up of the negated values, so all values here are sign * value.

cdef struct Scratch:
    double* x
    uint32_t* buckets  # of each x
    uint32_t* places  # of each x in bucketed
    double* bucketed
    uint32_t* edges
    double* spare

BUCKET_MARGIN = 2 * WINDOW


cdef inline Scratch scratch_in(double[:, ::1] floats, uint32_t[:, ::1] integers) noexcept:
    """For at most m values and m buckets, both have the shape (3, m + BUCKET_MARGIN)."""
    return Scratch(
        &floats[0, 0], &integers[0, 0], &integers[1, 0], &floats[1, WINDOW], &integers[2, 0],
        &floats[2, 0],
    )


cdef inline double sign_of(int rule) noexcept nogil:
    return -1 if rule == HOLM else 1


cdef inline double signed_level(
    int rule, double c, double present, double rank, double x, int scale
) noexcept nogil:
    if rule == HOLM:
        return -stepped(rule, c, present + 1 - rank, -x, scale)
    return stepped(rule, c, rank, x, scale)


cdef void deal_to_buckets(Scratch room, Py_ssize_t n, Py_ssize_t n_buckets) noexcept nogil:
    """Fill bucketed and places, and use up buckets.

    A bucket longer than WINDOW is sorted, and its ties all get the place of the last of them.
    """
    cdef Py_ssize_t i, k, bucket, n_crowded = 0
    cdef uint32_t start, size, total = 0
    cdef uint32_t* edges = room.edges
    cdef uint32_t* places = room.places
    cdef uint32_t* crowded = room.buckets  # never longer than the part that has been read
    memset(edges, 0, (n_buckets + 1) * sizeof(uint32_t))
    for i in range(n):
        size = edges[room.buckets[i]]
        edges[room.buckets[i]] = size + 1
        places[i] = size
    for bucket in range(n_buckets + 1):
        size = edges[bucket]
        edges[bucket] = total
        total += size
    for i in range(n):
        bucket = room.buckets[i]
        start, size = edges[bucket], edges[bucket + 1] - edges[bucket]
        k = start + places[i]
        room.bucketed[k] = room.x[i]
        if size <= WINDOW:
            places[i] = <uint32_t>k
            continue
        if places[i] == size - 1:  # the last to arrive
            radix_sort(room.bucketed + start, size, room.spare)
        places[i], crowded[n_crowded] = <uint32_t>bucket, <uint32_t>i
        n_crowded += 1
    for k in range(n_crowded):
        i = crowded[k]
        start, size = edges[places[i]], edges[places[i] + 1] - edges[places[i]]
        places[i] = start + <uint32_t>count_at_most(room.bucketed + start, size, room.x[i]) - 1
    for i in range(WINDOW):
        room.bucketed[-1 - i] = room.bucketed[n + i] = NAN


cdef inline void level_ascending_inplace(
    double* ascending, int32_t n, double before, int rule, double c, double present, int scale
) noexcept nogil:
    """The index has 32 bits, because vector code can turn only those into floats."""
    cdef int32_t i
    for i in range(n):
        ascending[i] = signed_level(rule, c, present, before + 1 + i, ascending[i], scale)


cdef double level_in_buckets(
    Scratch room, Py_ssize_t n, Py_ssize_t n_buckets, double before, int rule, double c,
    double present, int scale
) noexcept nogil:
    """Given x and buckets, leave in bucketed[places[i]] the lowest level from x[i]'s rank on.

    n is below 2**31, and `before` values rank below all of these. Returns the lowest level of all.
    """
    cdef Py_ssize_t i
    cdef double best = INFINITY
    cdef double* levels = room.x
    cdef uint32_t* positions = room.buckets
    deal_to_buckets(room, n, n_buckets)
    vector.settle(room.bucketed, n, positions)
    for i in range(n):
        levels[i] = INFINITY  # ties share their top rank and leave gaps below it
    for i in range(n):
        levels[positions[i]] = room.bucketed[i]
    if rule == RATIO and scale == LINEAR:  # with constants, the loop has no branch
        level_ascending_inplace(levels, <int32_t>n, before, RATIO, c, present, LINEAR)
    else:
        level_ascending_inplace(levels, <int32_t>n, before, rule, c, present, scale)
    for i in range(n - 1, -1, -1):
        best = lesser(best, levels[i])
        levels[i] = best
    for i in range(n):
        room.bucketed[i] = levels[positions[i]]
    return best
