# Finds the cells of text in which every line is a row and no separator is quoted.

cdef extern from * nogil:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static inline int bmt_lowest_bit(uint64_t x)
    { unsigned long place; _BitScanForward64(&place, x); return (int)place; }
    #else
    #define bmt_lowest_bit __builtin_ctzll
    #endif
    """
    int lowest_bit "bmt_lowest_bit"(uint64_t)

# Times eight bytes of 0 or 1, it leaves them as the bits of the top byte.
cdef uint64_t TO_BITS = 0x0102040810204080 if _byteorder == "little" else 0x8040201008040201


cdef inline uint64_t field_ends(const uint8_t* text, uint8_t separator) noexcept nogil:
    """A bit for each of 64 bytes. The compiler vectorises the first loop on any processor."""
    cdef uint8_t[64] ends
    cdef uint64_t eight, bits = 0
    cdef Py_ssize_t i
    for i in range(64):
        ends[i] = (text[i] == separator) | (text[i] == 10)
    for i in range(8):
        memcpy(&eight, &ends[8 * i], 8)
        bits |= (eight * TO_BITS) >> 56 << (8 * i)
    return bits


cdef inline bint is_blank(
    const uint8_t* text, Py_ssize_t start, Py_ssize_t stop, uint8_t separator
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(start, stop):
        if text[i] != separator and text[i] != 32 and text[i] != 9 and text[i] != 34:
            return False
    return True


def find_fields(
    const uint8_t[::1] piece, uint8_t separator, const int32_t[::1] slots, int32_t[:, :, ::1] spans
):
    """Set spans[slots[column], row] to where a cell starts and stops, unless its slot is -1.

    The piece starts with a newline that belongs to no line. Returns whether it has a line for
    each row of spans, each with a field for each slot, and none blank unless there is one column.
    """
    cdef Py_ssize_t n = piece.shape[0], last = slots.shape[0] - 1, rows = spans.shape[1]
    cdef Py_ssize_t end, stop, base = 1, start = 1, line_start = 1, column = 0, row = 0
    cdef const uint8_t* text = &piece[0]
    cdef uint8_t[64] tail
    cdef uint64_t ends
    cdef bint regular = n < 2 ** 31
    with nogil:
        while base < n and regular:
            if base + 64 <= n:
                ends = field_ends(text + base, separator)
            else:
                memset(tail, 0, 64)
                memcpy(tail, text + base, n - base)
                ends = field_ends(tail, separator)
            while ends:
                stop = end = base + lowest_bit(ends)
                ends &= ends - 1
                if (text[end] == 10) != (column == last) or row == rows:
                    regular = False
                    break
                if column == last:
                    stop -= text[end - 1] == 13
                    regular &= last == 0 or not is_blank(text, line_start, stop, separator)
                if slots[column] >= 0:
                    spans[slots[column], row, 0] = <int32_t>start
                    spans[slots[column], row, 1] = <int32_t>stop
                start = end + 1
                if column == last:
                    row, column, line_start = row + 1, 0, start
                else:
                    column += 1
            base += 64
    return regular and row == rows
