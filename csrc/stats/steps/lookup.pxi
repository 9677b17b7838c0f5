# Block step-up on large inputs: each value finds its rank among the sorted block minima.

cdef enum:
    LAG = 16  # values between asking for a cache line and reading it


def build_index(
    const double[::1] minima,
    double c,
    int scale,
    const uint64_t[::1] ruler,
    double[::1] later,
    uint32_t[::1] slot_starts,
):
    """Tabulate fewer than 2**32 ascending minima for adjust_by_index.

    later[j] becomes the best level at any rank above j. slot_starts, all zero on entry,
    becomes the number of minima before each slot of the ruler.
    """
    cdef Py_ssize_t j, b = minima.shape[0]
    cdef double best = encoded(1, scale)
    cdef uint32_t reached = 0
    with nogil:
        later[b] = best
        for j in range(b - 1, -1, -1):
            best = lesser(stepped(RATIO, c, j + 1, minima[j], scale), best)
            later[j] = best
        for j in range(b):
            slot_starts[slot_of(&ruler[0], minima[j]) + 1] = <uint32_t>(j + 1)
        for j in range(slot_starts.shape[0]):
            reached = max(reached, slot_starts[j])
            slot_starts[j] = reached


def adjust_by_index(
    const double[::1] values,
    double c,
    int scale,
    const uint64_t[::1] ruler,
    const double[::1] minima,
    const double[::1] later,
    const uint32_t[::1] slot_starts,
    double alpha,
    double[::1] out,
    uint8_t[::1] reject,
):
    """As step_up_row; sets reject and returns the rejections.

    minima holds those that can adjust to less than 1, then WINDOW_LENGTH NaNs. A value at or
    above them all has the top rank and needs no search. The others ask for their cache lines
    well before they read them, so that misses overlap.
    """
    cdef uint16_t[TILE] found
    cdef double[TILE] held
    cdef uint32_t[TILE] ranks
    cdef Py_ssize_t i, j, tile, start, length, wanted, count = 0, n = values.shape[0]
    cdef Py_ssize_t b = later.shape[0] - 1
    cdef double one = encoded(1, scale), top_factor = encoded(c / max(b, 1), scale)
    cdef double searched = nextafter(minima[b - 1], -INFINITY) if b else NAN
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            length = min(TILE, n - start)
            wanted = vector.select(&values[start], length, searched, found)
            for j in range(wanted + LAG):
                if j < wanted:
                    held[j] = values[start + found[j]] + 0.0
                    ranks[j] = <uint32_t>slot_of(&ruler[0], held[j])
                    prefetch(&slot_starts[ranks[j]])
                if j >= LAG:
                    i = slot_starts[ranks[j - LAG]]
                    prefetch(&minima[i])
                    prefetch(&minima[i + WINDOW - 1])
            vector.rank(held, wanted, &minima[0], &slot_starts[0], ranks)
            for j in range(wanted):
                prefetch(&later[ranks[j]])
                held[j] = stepped(RATIO, c, ranks[j], held[j], scale)
            for i in range(start, start + length):
                out[i] = capped(product(top_factor, values[i], scale), one)
            for j in range(wanted):
                out[start + found[j]] = lesser(held[j], later[ranks[j]]) + 0.0
            count += vector.flag(&out[start], length, alpha, &reject[start])
    return count
