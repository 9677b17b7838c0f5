# Finds the cells of text in which every line is a row and no separator is quoted.

cdef extern from "text/fields.h" nogil:
    uint64_t field_ends "bmt_field_ends"(const uint8_t*, uint8_t)
    int lowest_bit "bmt_lowest_bit"(uint64_t)
    int count_bits "bmt_count_bits"(uint64_t)


cdef inline bint is_blank(
    const uint8_t* text, Py_ssize_t start, Py_ssize_t stop, uint8_t separator
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(start, stop):
        if text[i] != separator and text[i] != 32 and text[i] != 9 and text[i] != 34:
            return False
    return True


cdef inline Py_ssize_t list_bits(uint64_t bits, int32_t base, int32_t* places) noexcept nogil:
    """Eight at a time, with nonsense after the last: a branch for each bit is mispredicted."""
    cdef Py_ssize_t i, count = count_bits(bits)
    while True:
        for i in range(8):
            places[i] = base + lowest_bit(bits | <uint64_t>1 << 63)
            bits &= bits - 1
        if not bits:
            return count
        places += 8


def find_fields(
    const uint8_t[::1] piece,
    uint8_t separator,
    Py_ssize_t width,
    const int64_t[::1] columns,
    int32_t[:, :, :] spans,
):
    """Set spans[i, row] to where the cell of columns[i] starts and stops.

    The piece has a line for each row of spans, after a newline that belongs to no line. Returns
    whether each line has `width` fields, and none is blank unless there is one column.
    """
    cdef Py_ssize_t i, first, end, n = piece.shape[0], rows = spans.shape[1]
    cdef Py_ssize_t base = 0, listed = 0, row = 0
    cdef const uint8_t* text = &piece[0]
    cdef int32_t[::1] ends = _numpy.empty(width + TILE + 72, "int32")
    cdef uint8_t[64] tail
    cdef uint64_t bits
    cdef bint regular = n < 2 ** 31 - 64
    with nogil:
        while base < n and regular:
            while base < n and listed <= width + TILE:
                if base + 64 <= n:
                    bits = field_ends(text + base, separator)
                else:
                    memset(tail, 0, 64)
                    memcpy(tail, text + base, n - base)
                    bits = field_ends(tail, separator)
                listed += list_bits(bits, <int32_t>base, &ends[listed])
                base += 64
            # There is a newline for each row, so if all lie at the ends of rows, none lies inside.
            first = 0
            while first + width < listed and row < rows:
                end = ends[first + width]
                regular &= text[end] == 10
                ends[first + width] = <int32_t>(end - (text[end - 1] == 13))
                regular &= width == 1 or not is_blank(
                    text, ends[first] + 1, ends[first + width], separator
                )
                for i in range(columns.shape[0]):
                    spans[i, row, 0] = ends[first + columns[i]] + 1
                    spans[i, row, 1] = ends[first + columns[i] + 1]
                ends[first + width] = <int32_t>end
                first, row = first + width, row + 1
            regular &= first + width >= listed
            listed -= first
            memmove(&ends[0], &ends[first], listed * sizeof(int32_t))
    return regular and row == rows
