# Adjusted values that rank all tests, on large inputs, with no global sort.
#
# 1. partition_chunks reorders each chunk of the output buffer by piece, a piece being one
#    slot of a ruler. starts[chunk, piece] is where that piece's run begins in the chunk.
# 2. level_pieces collects one piece from all chunks, ranks it inside the cache, and
#    overwrites each value with the best level at or above its rank within the piece.
# 3. restore_chunks folds in the best level of all later pieces and undoes step 1.
#
# Holm's step-down is the step-up of the negated values, so the buffer holds sign * value.
# Missing values form the last piece, which step 2 never sees.

cdef enum:
    RUNS_AHEAD = 4
    KEYS_AT_A_TIME = 64
    READ_AHEAD = 512


cdef void find_pieces(
    const double* values, Py_ssize_t n, double sign, const uint64_t* ruler, Py_ssize_t missing,
    uint16_t* pieces
) noexcept nogil:
    """Through a tile of keys, because the compiler can vectorise that half of the work."""
    cdef uint64_t[KEYS_AT_A_TIME] keys
    cdef uint8_t[KEYS_AT_A_TIME] present
    cdef Py_ssize_t i, length, start = 0
    while start < n:
        length = min(KEYS_AT_A_TIME, n - start)
        for i in range(start + READ_AHEAD, min(start + READ_AHEAD + length, n), 8):
            prefetch(&values[i])
        for i in range(length):
            keys[i] = key_of(sign * values[start + i] + 0.0)
        for i in range(length):
            pieces[start + i] = <uint16_t>slot_of_key(ruler, keys[i])
        if vector.flag(&values[start], length, INFINITY, present) < length:
            for i in range(length):
                pieces[start + i] = pieces[start + i] if present[i] else <uint16_t>missing
        start += length


def partition_chunks(
    const double[::1] values,
    int rule,
    const uint64_t[::1] ruler,
    Py_ssize_t chunk_length,
    Py_ssize_t first,
    Py_ssize_t last,
    double[::1] spare,
    uint16_t[::1] pieces,
    uint32_t[:, ::1] starts,
    uint16_t[::1] places,
    double[::1] out,
):
    """Step 1 for chunks [first, last), of at most 65536 values. out may be values itself."""
    cdef Py_ssize_t chunk, i, start, length, piece, missing = starts.shape[1] - 2
    cdef uint32_t place
    cdef const double* given
    cdef double sign = sign_of(rule)
    with nogil:
        for chunk in range(first, last):
            start = chunk * chunk_length
            length = min(chunk_length, values.shape[0] - start)
            # Counting has a loop of its own: a store whose address comes late stalls later loads.
            find_pieces(&values[start], length, sign, &ruler[0], missing, &pieces[0])
            starts[chunk, :] = 0
            for i in range(length):
                place = starts[chunk, pieces[i] + 1]
                starts[chunk, pieces[i] + 1] = place + 1
                places[start + i] = <uint16_t>place
            for piece in range(missing + 1):
                starts[chunk, piece + 1] += starts[chunk, piece]
            given = &values[start]
            if given == &out[start]:
                given = <double*>memcpy(&spare[0], given, length * sizeof(double))
            for i in range(length):
                places[start + i] += <uint16_t>starts[chunk, pieces[i]]
            for i in range(length):
                if i + 2 * LAG < length:
                    prefetch(&out[start + places[start + i + 2 * LAG]])
                out[start + places[start + i]] = sign * given[i] + 0.0


cdef Py_ssize_t find_buckets(
    const double* x, Py_ssize_t n, double low, double high, uint32_t* buckets
) noexcept nogil:
    """Cut [low, high] into n / 2 to n buckets, and return their number."""
    cdef uint64_t origin = key_of(low)
    cdef int shift = shift_into(key_of(high) - origin, n)
    cdef Py_ssize_t i
    for i in range(n):
        buckets[i] = <uint32_t>((key_of(x[i]) - origin) >> shift)
    return ((key_of(high) - origin) >> shift) + 1


def level_pieces(
    double[::1] buffer,
    Py_ssize_t chunk_length,
    const uint32_t[:, ::1] starts,
    const int64_t[::1] before,
    Py_ssize_t first,
    Py_ssize_t last,
    int rule,
    double c,
    int scale,
    double[:, ::1] floats,
    uint32_t[:, ::1] integers,
    double[::1] best,
):
    """Step 2 for pieces [first, last); best[piece] becomes the piece's lowest level.

    before[piece] counts the values in earlier pieces. The scratch arrays are those of
    scratch_in, for the largest piece.
    """
    cdef Py_ssize_t piece, chunk, i, j, n, n_buckets, base, chunks = starts.shape[0]
    cdef Py_ssize_t present = before[before.shape[0] - 1]
    cdef double low, high, level
    cdef Extremes scan
    cdef Scratch room = scratch_in(floats, integers)
    cdef double* x = room.x
    with nogil:
        for piece in range(first, last):
            n = 0
            for chunk in range(chunks):
                if chunk + RUNS_AHEAD < chunks:
                    base = (chunk + RUNS_AHEAD) * chunk_length
                    j = starts[chunk + RUNS_AHEAD, piece]
                    while j < starts[chunk + RUNS_AHEAD, piece + 1]:
                        prefetch(&buffer[base + j])
                        j += 8
                base = chunk * chunk_length
                j = starts[chunk, piece + 1] - starts[chunk, piece]
                if j:
                    memcpy(x + n, &buffer[base + starts[chunk, piece]], j * sizeof(double))
                n += j
            scan = Extremes(INFINITY, -INFINITY, 0, 0, 0)
            vector.scan(x, n, 0, &scan)
            low, high = scan.smallest, scan.largest
            if low >= high:  # all tied, or empty
                level = signed_level(rule, c, present, before[piece] + n, low, scale)
                best[piece] = level if n else INFINITY
                for chunk in range(chunks):
                    base = chunk * chunk_length
                    for j in range(base + starts[chunk, piece], base + starts[chunk, piece + 1]):
                        buffer[j] = level
                continue
            n_buckets = find_buckets(x, n, low, high, room.buckets)
            best[piece] = level_in_buckets(
                room, n, n_buckets, before[piece], rule, c, present, scale
            )
            i = 0
            for chunk in range(chunks):
                base = chunk * chunk_length
                for j in range(base + starts[chunk, piece], base + starts[chunk, piece + 1]):
                    buffer[j] = room.bucketed[room.places[i]]
                    i += 1


def restore_chunks(
    double[::1] buffer,
    Py_ssize_t chunk_length,
    const uint32_t[:, ::1] starts,
    const uint16_t[::1] places,
    Py_ssize_t first,
    Py_ssize_t last,
    const double[::1] later,
    int rule,
    int scale,
    double alpha,
    double[::1] spare,
    uint8_t[::1] reject,
):
    """Step 3 for chunks [first, last); sets reject and returns the rejections."""
    cdef Py_ssize_t chunk, piece, i, start, stop, count = 0
    cdef double bound, sign = sign_of(rule), one = encoded(1, scale)
    with nogil:
        for chunk in range(first, last):
            start = chunk * chunk_length
            stop = min(start + chunk_length, buffer.shape[0])
            for piece in range(starts.shape[1] - 1):
                bound = later[piece]
                for i in range(starts[chunk, piece], starts[chunk, piece + 1]):
                    spare[i] = capped(sign * lesser(bound, buffer[start + i]), one)
            for i in range(start, stop):
                buffer[i] = spare[places[i]]
            count += vector.flag(&buffer[start], stop - start, alpha, &reject[start])
    return count
