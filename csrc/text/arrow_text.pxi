# Hands cells to Polars through Arrow's C data interface, as an array of string views.
#
# The array owns a copy of its text, so any thread can release it without the GIL.

cdef struct ArrowSchema:
    const char* format
    const char* name
    const char* metadata
    int64_t flags, n_children
    void* children
    void* dictionary
    void (*release)(ArrowSchema*) noexcept nogil
    void* private_data

cdef struct ArrowArray:
    int64_t length, null_count, offset, n_buffers, n_children
    const void** buffers
    void* children
    void* dictionary
    void (*release)(ArrowArray*) noexcept nogil
    void* private_data

cdef struct View:
    int32_t length
    uint8_t[4] prefix  # a text of at most INLINE bytes goes on into the next two fields
    int32_t buffer, offset

cdef struct Buffers:
    const void* pointers[4]  # validity, views, long texts, and the size of those
    int64_t text_size

cdef enum:
    INLINE = 12
    NULLABLE = 2
    PREAMBLE = 64  # room for the Buffers, which keeps the views aligned


cdef void release_schema(ArrowSchema* schema) noexcept nogil:
    schema.release = NULL


cdef void release_array(ArrowArray* array) noexcept nogil:
    free(array.private_data)
    array.release = NULL


cdef void drop_schema(capsule) noexcept:
    free(PyCapsule_GetPointer(capsule, "arrow_schema"))


cdef void drop_array(capsule) noexcept:
    cdef ArrowArray* array = <ArrowArray*>PyCapsule_GetPointer(capsule, "arrow_array")
    if array.release != NULL:
        array.release(array)
    free(array)


cdef bint fill_array(
    ArrowArray* array, const uint8_t[::1] piece, const int32_t[:, ::1] spans
) noexcept nogil:
    """False if memory ran out."""
    cdef Py_ssize_t row, length, rows = spans.shape[0], size = 0, written = 0, nulls = 0
    for row in range(rows):
        length = spans[row, 1] - spans[row, 0]
        size += length if length > INLINE else 0
    cdef Py_ssize_t flag_bytes = (rows // 64 + 1) * 8
    cdef uint8_t* memory = <uint8_t*>malloc(PREAMBLE + rows * sizeof(View) + flag_bytes + size + 1)
    if memory == NULL:
        return False
    cdef Buffers* buffers = <Buffers*>memory
    cdef View* views = <View*>(memory + PREAMBLE)
    cdef uint8_t* present = <uint8_t*>(views + rows)
    cdef uint8_t* texts = present + flag_bytes
    cdef const uint8_t* cell
    memset(views, 0, rows * sizeof(View))
    memset(present, 255, flag_bytes)
    for row in range(rows):
        cell, length = &piece[spans[row, 0]], spans[row, 1] - spans[row, 0]
        views[row].length = <int32_t>length
        if length > INLINE:
            memcpy(views[row].prefix, cell, 4)
            memcpy(texts + written, cell, length)
            views[row].offset = <int32_t>written
            written += length
        elif length:
            memcpy(<uint8_t*>&views[row] + 4, cell, length)
        else:
            present[row >> 3] ^= 1 << (row & 7)
            nulls += 1
    buffers.pointers[0], buffers.pointers[1] = present if nulls else NULL, views
    buffers.pointers[2], buffers.pointers[3] = texts, &buffers.text_size
    buffers.text_size = size
    array.length, array.null_count, array.n_buffers = rows, nulls, 4
    array.buffers, array.private_data, array.release = buffers.pointers, memory, release_array
    return True


cdef class ArrowText:
    """The cells piece[start:stop] for each row of spans, with null for an empty one."""

    cdef const uint8_t[::1] piece
    cdef const int32_t[:, ::1] spans

    def __cinit__(self, piece, spans):
        self.piece, self.spans = piece, spans

    def __arrow_c_array__(self, requested_schema=None):
        cdef ArrowSchema* schema = <ArrowSchema*>calloc(1, sizeof(ArrowSchema))
        cdef ArrowArray* array = <ArrowArray*>calloc(1, sizeof(ArrowArray))
        cdef bint filled
        with nogil:
            filled = schema != NULL and array != NULL and fill_array(array, self.piece, self.spans)
        if not filled:
            free(schema)
            free(array)
            raise MemoryError
        schema.format, schema.name = "vu", ""
        schema.flags, schema.release = NULLABLE, release_schema
        return (
            PyCapsule_New(schema, "arrow_schema", drop_schema),
            PyCapsule_New(array, "arrow_array", drop_array),
        )
