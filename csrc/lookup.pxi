# Block step-up on large inputs: each value finds its rank among the sorted block minima.

cdef enum:
    WINDOW = 4  # values compared without a branch; cells hold about one

KNOT_PADDING = WINDOW + 1


def build_knots(
    const double[::1] minima,
    double c,
    int scale,
    const uint64_t[::1] ruler,
    double[:, ::1] knots,
    int64_t[::1] cell_starts,
):
    """Tabulate ascending minima for adjust_by_knots.

    knots[j] is (minima[j], the best level at any rank above j), followed by KNOT_PADDING
    rows that no value reaches. cell_starts, all zero on entry, becomes the number of minima
    before each cell of the ruler.
    """
    cdef Py_ssize_t j, b = minima.shape[0]
    cdef double best = encoded(1, scale)
    with nogil:
        for j in range(b, knots.shape[0]):
            knots[j, 0] = INFINITY
            knots[j, 1] = best
        for j in range(b - 1, -1, -1):
            best = lesser(stepped(RATIO, c, j + 1, minima[j], scale), best)
            knots[j, 0] = minima[j]
            knots[j, 1] = best
            cell_starts[cell_of(&ruler[0], minima[j]) + 1] += 1
        for j in range(1, cell_starts.shape[0]):
            cell_starts[j] += cell_starts[j - 1]


def adjust_by_knots(
    const double[::1] values,
    double c,
    int scale,
    double beyond,
    const uint64_t[::1] ruler,
    const double[:, ::1] knots,
    const int64_t[::1] cell_starts,
    double alpha,
    double[::1] out,
    uint8_t[::1] reject,
):
    """As adjust_block_rows for one family; sets reject and returns the rejections.

    Values above `beyond` adjust to 1 with no search. The others go through three loops, so
    that each loop's cache misses overlap instead of waiting for one another.
    """
    cdef uint16_t[TILE] found
    cdef double[TILE] held
    cdef int64_t[TILE] place
    cdef int64_t[TILE] crowd
    cdef Py_ssize_t i, j, tile, start, length, wanted, rank, count = 0, n = values.shape[0]
    cdef double x, one = encoded(1, scale)
    cdef const double* knot
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            length = min(TILE, n - start)
            wanted = vector.select(&values[start], length, beyond, found)
            for j in range(wanted):
                held[j] = values[start + found[j]] + 0.0
                place[j] = cell_of(&ruler[0], held[j])
                prefetch(&cell_starts[place[j]])
            for j in range(wanted):
                crowd[j] = cell_starts[place[j] + 1] - cell_starts[place[j]]
                place[j] = cell_starts[place[j]]
                prefetch(&knots[place[j], 0])
                prefetch(&knots[place[j] + WINDOW, 1])
            for i in range(start, start + length):
                out[i] = one if values[i] == values[i] else values[i]
            for j in range(wanted):
                x = held[j]
                knot = &knots[place[j], 0]
                if crowd[j] <= WINDOW:
                    # Minima of later cells exceed x, so looking past this cell is harmless.
                    rank = (knot[0] <= x) + (knot[2] <= x) + (knot[4] <= x) + (knot[6] <= x)
                elif knot[2 * crowd[j] - 2] <= x:
                    rank = crowd[j]
                else:
                    rank = count_at_most(knot, 2, crowd[j], x)
                x = stepped(RATIO, c, place[j] + rank, x, scale)
                out[start + found[j]] = lesser(x, knot[2 * rank + 1]) + 0.0
            count += vector.flag(&out[start], length, alpha, &reject[start])
    return count
