# Adjusted values that rank all tests of a row, with no sort.

cdef enum:
    NARROW = 64  # up to here, comparing all pairs beats buckets

NARROW_ROW = NARROW


cdef inline void level_columns_inplace(
    double* ascending, Py_ssize_t width, int rule, const double* c, const double* present,
    int scale
) noexcept nogil:
    """Replace the value at each rank from 1 with its adjusted value, for COLUMNS families."""
    cdef double[COLUMNS] best
    cdef double level, sign = sign_of(rule), one = encoded(1, scale)
    cdef Py_ssize_t rank, column
    cdef double* x
    for column in range(COLUMNS):
        best[column] = INFINITY
    for rank in range(width, 0, -1):
        x = ascending + rank * COLUMNS
        for column in range(COLUMNS):
            level = signed_level(
                rule, c[column], present[column], lesser(rank, present[column]), x[column], scale
            )
            best[column] = lesser(best[column], level)
            x[column] = capped(sign * best[column], one)


def adjust_narrow_rows(
    const double[:, ::1] values, int rule, const double[::1] c, int scale, double[:, ::1] out
):
    """As adjust_ranked_rows, for 1 to NARROW values in a row.

    One such row is too short for vector code, so several at a time become the columns of a table.
    """
    cdef double[NARROW * COLUMNS] x
    cdef double[(NARROW + 1) * COLUMNS] levels
    cdef int64_t[NARROW * COLUMNS] ranks
    cdef double[COLUMNS] constants, present
    cdef Py_ssize_t[COLUMNS] starts
    cdef Py_ssize_t table, row, column, i, count, rows = values.shape[0], width = values.shape[1]
    cdef double value, level, sign = sign_of(rule)
    cdef const double* given = &values[0, 0]
    cdef double* adjusted = &out[0, 0]
    with nogil:
        for table in range((rows + COLUMNS - 1) // COLUMNS):
            for column in range(COLUMNS):
                row = min(table * COLUMNS + column, rows - 1)  # the last row fills the last table
                starts[column], constants[column], count = row * width, c[row], 0
                for i in range(width):
                    value = given[row * width + i]
                    x[i * COLUMNS + column] = sign * value
                    count += value == value
                present[column] = count
            vector.rank_columns(x, width, ranks)
            for i in range((width + 1) * COLUMNS):
                levels[i] = INFINITY
            for i in range(width):
                for column in range(COLUMNS):
                    levels[ranks[i * COLUMNS + column] * COLUMNS + column] = x[i * COLUMNS + column]
            if rule == RATIO and scale == LINEAR:  # with constants, the loop has no branch
                level_columns_inplace(levels, width, RATIO, constants, present, LINEAR)
            else:
                level_columns_inplace(levels, width, rule, constants, present, scale)
            for i in range(width):
                for column in range(COLUMNS):
                    value = given[starts[column] + i]
                    level = levels[ranks[i * COLUMNS + column] * COLUMNS + column]
                    adjusted[starts[column] + i] = level if value == value else value


def adjust_wide_rows(
    const double[:, ::1] values,
    int rule,
    const double[::1] c,
    int scale,
    const uint64_t[::1] ruler,
    Py_ssize_t slots,
    double[:, ::1] floats,
    uint32_t[:, ::1] integers,
    double[:, ::1] out,
):
    """As adjust_ranked_rows, with a ruler of `slots` slots for the signed values.

    The scratch arrays are those of scratch_in, for the larger of slots and the width.
    """
    cdef Py_ssize_t row, i, j, n, width = values.shape[1]
    cdef double sign = sign_of(rule), one = encoded(1, scale)
    cdef const double* given
    cdef double* adjusted
    cdef Scratch room = scratch_in(floats, integers)
    with nogil:
        for row in range(values.shape[0]):
            given, adjusted, n = &values[row, 0], &out[row, 0], 0
            for i in range(width):
                room.x[n] = sign * given[i] + 0.0
                n += given[i] == given[i]
            for i in range(n):
                room.buckets[i] = <uint32_t>slot_of(&ruler[0], room.x[i])
            level_in_buckets(room, n, slots, 0, rule, c[row], n, scale)
            j = 0
            for i in range(width):
                if given[i] == given[i]:
                    adjusted[i] = capped(sign * room.bucketed[room.places[j]], one)
                    j += 1
                else:
                    adjusted[i] = given[i]
