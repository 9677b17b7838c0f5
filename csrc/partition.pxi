# Adjusted values that rank all tests, on large inputs, with no global sort.
#
# 1. partition_chunks reorders each chunk of the output buffer by piece, a piece being one
#    cell of a ruler. starts[chunk, piece] is where that piece's run begins in the chunk.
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


cdef inline double sign_of(int rule) noexcept nogil:
    return -1 if rule == HOLM else 1


cdef void find_pieces(
    const double* values, Py_ssize_t n, double sign, const uint64_t* ruler, Py_ssize_t missing,
    uint16_t* pieces
) noexcept nogil:
    """Through a tile of keys, because the compiler can vectorise that half of the work."""
    cdef uint64_t[KEYS_AT_A_TIME] keys
    cdef Py_ssize_t i, length, start = 0
    while start < n:
        length = min(KEYS_AT_A_TIME, n - start)
        for i in range(start + READ_AHEAD, min(start + READ_AHEAD + length, n), 8):
            prefetch(&values[i])
        for i in range(length):
            keys[i] = key_of(sign * values[start + i] + 0.0)
        for i in range(length):
            if values[start + i] == values[start + i]:
                pieces[start + i] = <uint16_t>cell_of_key(ruler, keys[i])
            else:
                pieces[start + i] = <uint16_t>missing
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
            for i in range(length):
                place = starts[chunk, pieces[i]] + places[start + i]
                spare[place] = sign * values[start + i] + 0.0
                places[start + i] = <uint16_t>place
            memcpy(&out[start], &spare[0], length * sizeof(double))


cdef void rank_in_buckets(
    const double* x, Py_ssize_t n, Py_ssize_t buckets,
    uint32_t* ranks, uint32_t* arrivals, uint32_t* edges, double* bucketed, double* spare
) noexcept nogil:
    """Replace ranks[i], the bucket of x[i], with the number of values at most x[i].

    A counting sort into n / 2 to n buckets leaves nearly every value with so few companions
    that comparing it with all of them is cheaper than sorting them.
    """
    cdef Py_ssize_t i, bucket, crowd
    cdef uint32_t size, fullest = 0, total = 0
    memset(edges, 0, (buckets + 1) * sizeof(uint32_t))
    for i in range(n):
        size = edges[ranks[i]]
        edges[ranks[i]] = size + 1
        arrivals[i] = size
    for bucket in range(buckets + 1):
        size = edges[bucket]
        edges[bucket] = total
        fullest = max(fullest, size)
        total += size
    for i in range(n):
        bucketed[edges[ranks[i]] + arrivals[i]] = x[i]
    for i in range(n, n + WINDOW):
        bucketed[i] = NAN
    if fullest > WINDOW:
        for bucket in range(buckets):
            crowd = edges[bucket + 1] - edges[bucket]
            if crowd > WINDOW:
                radix_sort(bucketed + edges[bucket], crowd, spare)
    vector.rank(x, n, bucketed, edges, ranks)


cdef void rank_piece(
    const double* x, Py_ssize_t n, double low, double high,
    uint32_t* ranks, uint32_t* arrivals, uint32_t* edges, double* bucketed, double* spare
) noexcept nogil:
    """Set ranks[i] to the number of values at most x[i], for values in [low, high]."""
    cdef uint64_t origin = key_of(low)
    cdef int shift = shift_into(key_of(high) - origin, n)
    cdef Py_ssize_t i, buckets = ((key_of(high) - origin) >> shift) + 1
    for i in range(n):
        ranks[i] = <uint32_t>((key_of(x[i]) - origin) >> shift)
    rank_in_buckets(x, n, buckets, ranks, arrivals, edges, bucketed, spare)


cdef inline double signed_level(
    int rule, double c, double present, double rank, double x, int scale
) noexcept nogil:
    if rule == HOLM:
        return -stepped(rule, c, present + 1 - rank, -x, scale)
    return stepped(rule, c, rank, x, scale)


cdef inline double best_from_each_rank_inplace(
    double* ascending, Py_ssize_t n, double top_rank, int rule, double c, double present, int scale
) noexcept nogil:
    """Replace each value with the lowest level from its rank on; return the lowest of all."""
    cdef Py_ssize_t i
    cdef double best = INFINITY
    for i in range(n - 1, -1, -1):
        best = lesser(best, signed_level(rule, c, present, top_rank, ascending[i], scale))
        ascending[i] = best
        top_rank -= 1
    return best


cdef inline double level_by_rank(
    const double* x, Py_ssize_t n, const uint32_t* ranks, double top_rank, int rule, double c,
    double present, int scale, double* levels
) noexcept nogil:
    """Set levels[r] to the lowest level from rank r on; return the lowest of all."""
    cdef Py_ssize_t i
    for i in range(n + 1):
        levels[i] = INFINITY  # ties share their top rank and leave gaps below it
    for i in range(n):
        levels[ranks[i]] = x[i]
    if rule == RATIO and scale == LINEAR:  # with constants, the loop has no branch
        return best_from_each_rank_inplace(levels + 1, n, top_rank, RATIO, c, present, LINEAR)
    return best_from_each_rank_inplace(levels + 1, n, top_rank, rule, c, present, scale)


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

    before[piece] counts the values in earlier pieces. With m the largest piece, below
    2**31, the scratch arrays have shapes (3, m + WINDOW) and (3, m + WINDOW).
    """
    cdef Py_ssize_t piece, chunk, i, j, n, base, chunks = starts.shape[0]
    cdef Py_ssize_t present = before[before.shape[0] - 1]
    cdef double low, high, level, top
    cdef Extremes scan
    cdef double* x = &floats[0, 0]
    cdef double* levels = &floats[1, 0]
    cdef uint32_t* ranks = &integers[0, 0]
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
            rank_piece(
                x, n, low, high, ranks, &integers[1, 0], &integers[2, 0], levels, &floats[2, 0]
            )
            top = before[piece] + n
            best[piece] = level_by_rank(x, n, ranks, top, rule, c, present, scale, levels)
            i = 0
            for chunk in range(chunks):
                base = chunk * chunk_length
                for j in range(base + starts[chunk, piece], base + starts[chunk, piece + 1]):
                    buffer[j] = levels[ranks[i]]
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
