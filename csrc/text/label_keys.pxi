# A column of texts, in any library's layout, read a batch at a time as keys of two words.
#
# A short text is its own key, so most labels are compared and hashed without a second look at
# memory. A long one's key is its address and length. The top byte of `tail` tells which it is.

cdef extern from "Python.h" nogil:
    """
    #define bmt_is_text(o) (PyUnicode_CheckExact(o) && PyUnicode_IS_COMPACT(o))
    #define bmt_is_nan(o) (PyFloat_CheckExact(o) && PyFloat_AS_DOUBLE(o) != PyFloat_AS_DOUBLE(o))
    #if PY_BIG_ENDIAN
    #define bmt_last_seven(word) ((word) << 8 >> 8)
    #else
    #define bmt_last_seven(word) ((word) >> 8)
    #endif
    """
    bint is_text "bmt_is_text"(PyObject*)
    bint is_nan "bmt_is_nan"(PyObject*)
    uint64_t last_seven "bmt_last_seven"(uint64_t)
    void* text_data "PyUnicode_DATA"(PyObject*)
    int text_kind "PyUnicode_KIND"(PyObject*)
    Py_ssize_t text_length "PyUnicode_GET_LENGTH"(PyObject*)

cdef struct ArrowStream:
    int (*get_schema)(ArrowStream*, ArrowSchema*) noexcept nogil
    int (*get_next)(ArrowStream*, ArrowArray*) noexcept nogil
    void* get_last_error
    void* release

cdef struct Key:
    uint64_t head, tail

cdef enum:
    LONGEST_SHORT = 15
    LONG_MARK = 0x80  # in the top byte; bits 4 and 5 tell a Python string's width of character
    NULL_MARK = 0x40
    OBJECTS_AHEAD = 24

cdef enum Layout:
    VIEWS, OFFSETS_32, OFFSETS_64, FIXED_WIDTH, OBJECTS

cdef struct TextChunk:
    Py_ssize_t start, length, offset  # start counts the rows of all chunks before it
    const uint8_t* present
    const void* items  # views, offsets, texts of one width, or objects
    const void** buffers


cdef inline uint64_t word_at(const void* place) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, place, 8)
    return word


cdef inline uint64_t half_word_at(const void* place) noexcept nogil:
    cdef uint32_t word
    memcpy(&word, place, 4)
    return word


cdef inline Key text_key(const uint8_t* text, uint64_t length, uint64_t kind) noexcept nogil:
    cdef uint64_t mark = (kind << 4 | length) << 56
    if length > LONGEST_SHORT:
        return Key(<uint64_t><size_t>text, (LONG_MARK | kind << 4) << 56 | length)
    if length >= 8:
        return Key(word_at(text), mark | last_seven(word_at(text + length - 8)))
    if length >= 4:
        return Key(half_word_at(text) | half_word_at(text + length - 4) << 32, mark)
    if length == 0:
        return Key(0, mark)
    return Key(text[0] | text[length >> 1] << 8 | text[length - 1] << 16, mark)


cdef inline Key null_key() noexcept nogil:
    return Key(0, <uint64_t>NULL_MARK << 56)


cdef inline bint is_null(Key key) noexcept nogil:
    return key.tail >> 56 == NULL_MARK


cdef inline bint is_long(Key key) noexcept nogil:
    return key.tail >> 63


cdef inline bint same_text(Key one, Key other) noexcept nogil:
    if not is_long(one) or one.tail != other.tail or one.head == other.head:
        return (one.head == other.head) & (one.tail == other.tail)
    cdef const uint8_t* ours = <const uint8_t*><size_t>one.head
    cdef const uint8_t* theirs = <const uint8_t*><size_t>other.head
    cdef size_t last = (one.tail << 8 >> 8) - 8
    if word_at(ours + last) != word_at(theirs + last):
        return False
    if last <= 16:
        return word_at(ours) == word_at(theirs) and word_at(ours + 8) == word_at(theirs + 8)
    return memcmp(ours, theirs, last) == 0


cdef inline uint64_t stirred(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ state >> 32


cdef inline uint64_t hash_of(Key key) noexcept nogil:
    """Every byte counts, so that labels with a shared start or end do not collide."""
    cdef const uint8_t* text = <const uint8_t*><size_t>key.head
    cdef uint64_t one = key.head, other = key.tail, length = key.tail << 8 >> 8, at = 0
    if is_long(key):
        one = 0
        while at + 16 < length:
            one, other = stirred(one, word_at(text + at)), stirred(other, word_at(text + at + 8))
            at += 16
        one = stirred(one, word_at(text + length - 16))
        other = stirred(other, word_at(text + length - 8))
    return stirred(stirred(stirred(1, one), other), 0)


cdef inline Key key_of_view(const View* view, const void** buffers) noexcept nogil:
    if view.length <= INLINE:
        return text_key(view.prefix, view.length, 0)
    return text_key(<const uint8_t*>buffers[2 + view.buffer] + view.offset, view.length, 0)


cdef class Texts:
    """A column of texts. It keeps their owner alive, and the owner must not change them."""

    cdef TextChunk* chunks
    cdef Py_ssize_t n_chunks, width
    cdef readonly Py_ssize_t length
    cdef Layout layout
    cdef object owner, missing
    cdef Key for_null

    def __dealloc__(self):
        free(self.chunks)

    cdef add(self, TextChunk chunk):
        cdef void* more
        if not self.n_chunks & (self.n_chunks - 1):
            more = realloc(self.chunks, (2 * self.n_chunks + 1) * sizeof(TextChunk))
            if more == NULL:
                raise MemoryError
            self.chunks = <TextChunk*>more
        self.chunks[self.n_chunks] = chunk
        self.n_chunks, self.length = self.n_chunks + 1, self.length + chunk.length

    @staticmethod
    def of_arrow(column, bint null_is_empty=False):
        """From Arrow's C stream of strings or string views."""
        cdef Texts texts = Texts()
        cdef TextChunk chunk
        cdef ArrowSchema schema
        cdef ArrowArray* array
        capsule, texts.owner = column.__arrow_c_stream__(), []
        cdef ArrowStream* stream = <ArrowStream*>PyCapsule_GetPointer(capsule, "arrow_array_stream")
        if stream.get_schema(stream, &schema):
            raise RuntimeError("the column's stream has no type")
        kind = <bytes>schema.format
        schema.release(&schema)
        if kind not in (b"vu", b"u", b"U"):
            raise TypeError("expected a column of strings")
        texts.layout = VIEWS if kind == b"vu" else OFFSETS_32 if kind == b"u" else OFFSETS_64
        texts.for_null = null_key()
        if null_is_empty:
            texts.for_null = text_key(NULL, 0, 0)
        while True:
            array = <ArrowArray*>calloc(1, sizeof(ArrowArray))
            if array == NULL:
                raise MemoryError
            texts.owner.append(PyCapsule_New(array, "arrow_array", drop_array))
            if stream.get_next(stream, array):
                raise RuntimeError("the column's stream failed")
            if array.release == NULL:
                return texts
            chunk.start, chunk.length, chunk.offset = texts.length, array.length, array.offset
            chunk.present = <const uint8_t*>array.buffers[0] if array.null_count else NULL
            chunk.items, chunk.buffers = array.buffers[1], array.buffers
            texts.add(chunk)

    @staticmethod
    def of_array(array, missing=None):
        """From a flat, contiguous NumPy array: of items whose bytes are the label, or of objects.

        Among objects, None, NaN and `missing` are nulls.
        """
        cdef Texts texts = Texts()
        cdef size_t address = array.__array_interface__["data"][0]
        texts.layout = OBJECTS if array.dtype.kind == "O" else FIXED_WIDTH
        texts.owner, texts.missing, texts.width = array, missing, array.itemsize
        texts.for_null = null_key()
        cdef TextChunk chunk
        memset(&chunk, 0, sizeof(TextChunk))
        chunk.length, chunk.items = len(array), <const void*>address
        texts.add(chunk)
        return texts

    cdef bint read_objects(
        self, PyObject** items, Py_ssize_t count, Py_ssize_t left, Key* keys
    ) noexcept nogil:
        cdef Py_ssize_t i
        cdef PyObject* item
        cdef int size
        for i in range(count):
            item = items[min(i + OBJECTS_AHEAD, left - 1)]
            prefetch(item)
            prefetch(<uint8_t*>item + 62)
            item = items[i]
            if item == NULL or item == <PyObject*>None or item == <PyObject*>self.missing:
                keys[i] = self.for_null
            elif is_text(item):  # Python holds equal texts with the same size of character
                size = text_kind(item)
                keys[i] = text_key(<uint8_t*>text_data(item), text_length(item) * size, size >> 1)
            elif is_nan(item):
                keys[i] = self.for_null
            else:
                return False
        return True

    cdef bint read(
        self, const TextChunk* chunk, Py_ssize_t row, Py_ssize_t count, Key* keys
    ) noexcept nogil:
        """The keys of some rows of a chunk. False if an object is neither a text nor a null."""
        cdef Py_ssize_t i, at = chunk.offset + row, width = self.width
        cdef const uint8_t* text
        cdef const int32_t* narrow = <const int32_t*>chunk.items
        cdef const int64_t* wide = <const int64_t*>chunk.items
        cdef const View* views = <const View*>chunk.items
        if self.layout == OBJECTS:
            return self.read_objects(<PyObject**>chunk.items + at, count, chunk.length - at, keys)
        if self.layout == FIXED_WIDTH:
            text = <const uint8_t*>chunk.items + at * width
            for i in range(count):
                keys[i] = text_key(text + i * width, width, 0)
            return True
        if self.layout == VIEWS:
            for i in range(count):  # a null's view may point anywhere
                if chunk.present == NULL or chunk.present[at + i >> 3] >> (at + i & 7) & 1:
                    keys[i] = key_of_view(&views[at + i], chunk.buffers)
        elif self.layout == OFFSETS_64:
            text = <const uint8_t*>chunk.buffers[2]
            for i in range(count):
                keys[i] = text_key(text + wide[at + i], wide[at + i + 1] - wide[at + i], 0)
        else:
            text = <const uint8_t*>chunk.buffers[2]
            for i in range(count):
                keys[i] = text_key(text + narrow[at + i], narrow[at + i + 1] - narrow[at + i], 0)
        if chunk.present != NULL:
            for i in range(count):
                if not chunk.present[at + i >> 3] >> (at + i & 7) & 1:
                    keys[i] = self.for_null
        return True
