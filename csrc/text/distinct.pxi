# Numbers the distinct texts of a Polars column, which comes through Arrow's C stream interface.

cdef struct ArrowStream:
    int (*get_schema)(ArrowStream*, ArrowSchema*) noexcept nogil
    int (*get_next)(ArrowStream*, ArrowArray*) noexcept nogil

cdef struct Seen:
    const uint8_t* text
    uint64_t head, tail  # all of a short text; the first and last eight bytes of a long one
    uint32_t hash
    int32_t length, row

cdef struct SeenTable:
    Seen* seen
    int32_t* slots  # places in `seen` plus one; at most a quarter are in use
    uint32_t count, mask


cdef inline uint64_t word_at(const void* place) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, place, 8)
    return word


cdef inline uint64_t stirred(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ state >> 32


cdef inline Seen described(const View* view, const void** buffers) noexcept nogil:
    cdef Seen cell
    cdef uint64_t state = view.length
    cdef Py_ssize_t at = 8
    cell.length, cell.text = view.length, NULL
    if cell.length <= INLINE:  # Arrow pads it with zeros
        cell.head, cell.tail = word_at(view), word_at(&view.buffer)
    else:
        cell.text = <const uint8_t*>buffers[2 + view.buffer] + view.offset
        cell.head, cell.tail = word_at(cell.text), word_at(cell.text + cell.length - 8)
        while at < cell.length - 8:
            state, at = stirred(state, word_at(cell.text + at)), at + 8
    cell.hash = <uint32_t>stirred(stirred(stirred(state, cell.head), cell.tail), 0)
    return cell


cdef inline bint same_text(const Seen* one, const Seen* other) noexcept nogil:
    cdef Py_ssize_t at = 8
    if one.length != other.length or one.head != other.head or one.tail != other.tail:
        return False
    while at < one.length - 8:
        if word_at(one.text + at) != word_at(other.text + at):
            return False
        at += 8
    return True


cdef bint grow_table(SeenTable* table) noexcept nogil:
    """False if memory ran out."""
    cdef uint32_t i, slot, size = max(4096, 4 * (table.mask + 1))
    cdef Seen* seen = <Seen*>realloc(table.seen, size // 4 * sizeof(Seen))
    if seen == NULL:
        return False
    free(table.slots)
    table.seen, table.slots, table.mask = seen, <int32_t*>calloc(size, sizeof(int32_t)), size - 1
    if table.slots == NULL:
        return False
    for i in range(table.count):
        slot = seen[i].hash & table.mask
        while table.slots[slot]:
            slot = (slot + 1) & table.mask
        table.slots[slot] = i + 1
    return True


cdef bint number_views(
    SeenTable* table, const ArrowArray* array, int32_t* numbers, Py_ssize_t start
) noexcept nogil:
    """False if memory ran out."""
    cdef const uint8_t* present = <const uint8_t*>array.buffers[0]
    cdef const View* views = <const View*>array.buffers[1]
    cdef const View* view
    cdef const View* last = NULL
    cdef View empty
    cdef Seen cell
    cdef Py_ssize_t row, at
    cdef uint32_t slot = 0
    memset(&empty, 0, sizeof(View))
    for row in range(array.length):
        at = array.offset + row
        view = &views[at] if present == NULL or present[at >> 3] >> (at & 7) & 1 else &empty
        if last == NULL or memcmp(view, last, sizeof(View)):
            if table.count > table.mask // 4 and not grow_table(table):
                return False
            cell = described(view, array.buffers)
            slot = cell.hash & table.mask
            while table.slots[slot] and not same_text(&table.seen[table.slots[slot] - 1], &cell):
                slot = (slot + 1) & table.mask
            if not table.slots[slot]:
                cell.row = <int32_t>(start + row)
                table.seen[table.count] = cell
                table.count += 1
                table.slots[slot] = table.count
        numbers[start + row], last = table.slots[slot] - 1, view
    return True


cdef bint holds_views(ArrowStream* stream):
    cdef ArrowSchema schema
    if stream.get_schema(stream, &schema):
        return False
    kind = <bytes>schema.format
    schema.release(&schema)
    return kind == b"vu"


def number_texts(cells):
    """Each cell's number, by order of appearance, and each number's first row. Null is as ""."""
    capsule, arrays = cells.__arrow_c_stream__(), []  # the table points into the arrays
    cdef ArrowStream* stream = <ArrowStream*>PyCapsule_GetPointer(capsule, "arrow_array_stream")
    cdef Py_ssize_t i, start = 0, rows = len(cells)
    if not holds_views(stream) or rows > 2 ** 28:
        raise TypeError("expected string views, and at most 2 ** 28")
    cdef int32_t[::1] numbers = _numpy.empty(rows, "int32")
    cdef int64_t[::1] firsts
    cdef ArrowArray* array
    cdef SeenTable table = SeenTable(NULL, NULL, 0, 0)
    cdef bint fits = grow_table(&table)
    try:
        while fits and start < rows:
            array = <ArrowArray*>calloc(1, sizeof(ArrowArray))
            if array == NULL:
                raise MemoryError
            arrays.append(PyCapsule_New(array, "arrow_array", drop_array))
            if stream.get_next(stream, array) or not array.release or start + array.length > rows:
                raise RuntimeError("the column's stream does not match its length")
            with nogil:
                fits = number_views(&table, array, &numbers[0], start)
            start += array.length
        if not fits:
            raise MemoryError
        firsts = _numpy.empty(table.count, "int64")
        for i in range(table.count):
            firsts[i] = table.seen[i].row
        return numbers.base, firsts.base
    finally:
        free(table.seen)
        free(table.slots)


def renumber(int32_t[::1] numbers, const int32_t[::1] codes):
    """In place. NumPy would make two more arrays, one of them twice as large."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(numbers.shape[0]):
            numbers[row] = codes[numbers[row]]
