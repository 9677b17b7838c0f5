# A sort that also tells where each value came from, in three steps that threads can share:
# count the values in each slot of a ruler, deal them to their slots, and sort each slot.

cdef enum:
    FEW = 24  # up to here, insertion beats another round of buckets


cdef inline Py_ssize_t find_slots(
    const double* values, Py_ssize_t n, double limit, const uint64_t* ruler, uint16_t* found,
    uint32_t* slots
) noexcept nogil:
    """The index and the slot of each value at most limit; returns their number."""
    cdef Py_ssize_t i, count = vector.select(values, n, limit, found)
    for i in range(count):
        slots[i] = <uint32_t>slot_of(ruler, values[found[i]] + 0.0)
    return count


def count_slots(
    const double[::1] values, double limit, const uint64_t[::1] ruler, int64_t[::1] counts
):
    """Add each value at most limit to its slot's count."""
    cdef uint16_t[TILE] found
    cdef uint32_t[TILE] slots
    cdef Py_ssize_t i, tile, start, count, n = values.shape[0]
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            count = find_slots(&values[start], min(TILE, n - start), limit, &ruler[0], found, slots)
            for i in range(count):
                counts[slots[i]] += 1


def slot_and_its_top(const uint64_t[::1] ruler, double x):
    """The slot of x, and the largest value in that slot."""
    cdef Py_ssize_t slot = slot_of(&ruler[0], x + 0.0)
    cdef uint64_t middle, low = key_of(x + 0.0), high = key_of(INFINITY)
    while low < high:
        middle = high - ((high - low) >> 1)
        if slot_of_key(&ruler[0], middle) == slot:
            low = middle
        else:
            high = middle - 1
    if value_of(low) == 0 and slot_of(&ruler[0], 0) != slot:  # -0.0 is read as 0.0
        low -= 1
    return slot, value_of(low)


def deal_to_slots(
    const double[::1] values,
    double limit,
    const uint64_t[::1] ruler,
    Py_ssize_t origin,
    int64_t[::1] cursors,
    double[::1] out,
    int64_t[::1] places,
):
    """Put each value at most limit at its slot's cursor, with origin plus its index in places."""
    cdef uint16_t[TILE] found
    cdef uint32_t[TILE] slots
    cdef Py_ssize_t i, tile, start, count, at, n = values.shape[0]
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            count = find_slots(&values[start], min(TILE, n - start), limit, &ruler[0], found, slots)
            for i in range(count):
                at = cursors[slots[i]]
                cursors[slots[i]] = at + 1
                prefetch(&out[at] + 8)
                prefetch(&places[at] + 8)
                out[at] = values[start + found[i]] + 0.0
                places[at] = origin + start + found[i]


cdef void insert_pairs(double* x, int64_t* places, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double held
    cdef int64_t place
    for i in range(1, n):
        held, place, j = x[i], places[i], i
        while j > 0 and x[j - 1] > held:
            x[j], places[j] = x[j - 1], places[j - 1]
            j -= 1
        x[j], places[j] = held, place


cdef void bucket_pairs(
    double* x, int64_t* places, Py_ssize_t n, double* spare, int64_t* spare_places, int64_t* ends
) noexcept nogil:
    """Leave every value within FEW steps of its sorted position. ends has room for 2 n + 1."""
    cdef Extremes seen = Extremes(INFINITY, -INFINITY, 0, 0, 0)
    cdef Py_ssize_t i, bucket, buckets, start = 0, fullest = 0
    cdef uint64_t low
    cdef int shift
    vector.scan(x, n, 0, &seen)
    if seen.smallest >= seen.largest:
        return
    low = key_of(seen.smallest)
    shift = shift_into(key_of(seen.largest) - low, 2 * n)
    buckets = ((key_of(seen.largest) - low) >> shift) + 1
    memset(ends, 0, (buckets + 1) * sizeof(int64_t))
    for i in range(n):
        ends[((key_of(x[i]) - low) >> shift) + 1] += 1
    for bucket in range(buckets):
        fullest = max(fullest, ends[bucket + 1])
        ends[bucket + 1] += ends[bucket]
    for i in range(n):
        bucket = (key_of(x[i]) - low) >> shift
        spare[ends[bucket]], spare_places[ends[bucket]] = x[i], places[i]
        ends[bucket] += 1
    memcpy(x, spare, n * sizeof(double))
    memcpy(places, spare_places, n * sizeof(int64_t))
    # The next level needs ends for itself, so crowded buckets are found from their keys.
    for i in range(1, n + 1 if fullest > FEW else 0):
        if i == n or (key_of(x[i]) - low) >> shift != (key_of(x[start]) - low) >> shift:
            if i - start > FEW:
                bucket_pairs(x + start, places + start, i - start, spare, spare_places, ends)
            start = i


def sort_slots_inplace(
    double[::1] values,
    int64_t[::1] places,
    const int64_t[::1] edges,
    double[::1] spare,
    int64_t[:, ::1] integers,
):
    """Sort each values[edges[k]:edges[k + 1]], with its places.

    With m the largest slot, spare has room for m, and integers has the shape (2, 2 m + 1).
    """
    cdef Py_ssize_t slot, n
    cdef double* x
    cdef int64_t* origins
    with nogil:
        for slot in range(edges.shape[0] - 1):
            n = edges[slot + 1] - edges[slot]
            if n > 1:
                x, origins = &values[edges[slot]], &places[edges[slot]]
                if n > FEW:
                    bucket_pairs(x, origins, n, &spare[0], &integers[0, 0], &integers[1, 0])
                insert_pairs(x, origins, n)


def put_back(const double[::1] values, const int64_t[::1] places, double[::1] out):
    """Set out[places] to values."""
    cdef Py_ssize_t i, n = values.shape[0]
    with nogil:
        for i in range(n):
            prefetch(&out[places[min(i + 2 * LAG, n - 1)]])
            out[places[i]] = values[i]
