# The block summary, in one pass: minimum, size and count above lam.
#
# Both kernels also return the extremes, from which the caller validates the input.

# What a pass saw of all values. largest_size and filled_blocks are known for contiguous blocks
# only, and the last three are counted afterwards, in the rare case that they matter.
Scan = _namedtuple(
    "Scan",
    "lowest highest present above checksum largest_size filled_blocks zeros nearly_zero near_half",
    defaults=(0, 0, 0),
    module=__name__,
)

cdef packed struct Tally:
    double minimum
    int64_t size
    int64_t above

cdef enum:
    WIDE_BLOCK = 16  # below this the vector loop's set-up costs more than it saves
    CODES_AHEAD = 16


def summarize_runs(
    const double[::1] values,
    const int64_t[::1] offsets,
    Py_ssize_t width,
    Py_ssize_t first,
    Py_ssize_t last,
    double lam,
    double[::1] minimum,
    int64_t[::1] size,
    int64_t[::1] above,
):
    """Summarize contiguous blocks [first, last); an empty block's minimum is infinite.

    Block i starts at offsets[i], or at i * width if offsets is None (the last may then be
    short). size and above are None if they are not wanted.
    """
    cdef Extremes scan = Extremes(INFINITY, -INFINITY, 0, 0, 0)
    cdef Extremes wide
    cdef Py_ssize_t block, start, stop, n = values.shape[0]
    cdef int64_t present = 0, n_above = 0, widest = 0, filled = 0
    cdef double smallest = INFINITY
    cdef bint regular = offsets is None, counted = size is not None
    with nogil:
        for block in range(first, last):
            start = block * width if regular else offsets[block]
            stop = min(start + width, n) if regular else offsets[block + 1]
            scan.smallest, scan.present, scan.above = INFINITY, 0, 0
            if stop - start >= WIDE_BLOCK:
                wide = scan  # a copy, so that scan itself can stay in registers
                vector.scan(&values[start], stop - start, lam, &wide)
                scan = wide
            elif stop > start:
                scan_short(&values[start], stop - start, lam, &scan)
            minimum[block] = scan.smallest + 0.0
            if counted:
                size[block] = scan.present
                above[block] = scan.above
            smallest = lesser(scan.smallest, smallest)
            present += scan.present
            n_above += scan.above
            widest = max(widest, scan.present)
            filled += scan.present > 0
    # Scan's own constructor is Python code, and would cost a small call more than the pass does.
    return tuple.__new__(
        Scan, (smallest, scan.largest, present, n_above, scan.checksum, widest, filled, 0, 0, 0)
    )


def summarize_codes(
    const double[::1] values,
    const code_t[::1] codes,
    int64_t base,
    double lam,
    Tally[::1] tallies,
):
    """Add scattered values to their blocks: values[i] joins tallies[codes[i] - base].

    A code out of range joins no block, which the caller sees from the sizes.
    """
    cdef Extremes scan = Extremes(INFINITY, -INFINITY, 0, 0, 0)
    cdef Py_ssize_t i, start, stop, tile, n = values.shape[0]
    cdef uint64_t block, blocks = tallies.shape[0]
    cdef Tally* tally
    cdef double x
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            start = tile * TILE
            stop = min(start + TILE, n)
            vector.scan(&values[start], stop - start, lam, &scan)
            for i in range(start, stop):
                block = <uint64_t>codes[min(i + CODES_AHEAD, n - 1)] - <uint64_t>base
                if block < blocks:
                    prefetch(&tallies[block])
                block = <uint64_t>codes[i] - <uint64_t>base
                if block < blocks:
                    x = values[i] + 0.0
                    tally = &tallies[block]
                    tally.minimum = lesser(x, tally.minimum)
                    tally.size += x == x
                    tally.above += x > lam
    return Scan(scan.smallest, scan.largest, scan.present, scan.above, scan.checksum, 0, 0)


def find_row_maxima(const double[:, ::1] values, double[::1] out):
    """A row with no tests gets NaN."""
    cdef Extremes scan
    cdef Py_ssize_t row, i, width = values.shape[1]
    cdef double largest
    with nogil:
        for row in range(values.shape[0]):
            largest = -INFINITY
            if width < WIDE_BLOCK:
                for i in range(width):
                    largest = greater(values[row, i], largest)
            if largest == -INFINITY:
                scan = Extremes(INFINITY, -INFINITY, 0, 0, 0)
                vector.scan(&values[row, 0], width, 0, &scan)
                largest = scan.largest if scan.present else NAN
            out[row] = largest
