# Numbers the distinct texts of a column in the order in which they first come.
#
# Most tables hold a block's rows together, or one whole list of blocks after another. So a row is
# first compared with the label before it, and with the one numbered next. Only the rest is hashed,
# a batch at a time, so that the fetches from memory overlap.

cdef enum:
    TEXTS_AT_A_TIME = 256
    SPARSE_BITS = 20  # a smaller table is at most a quarter full, and a larger one half


cdef class Numbering:
    """The distinct texts so far. Each thread needs one of its own."""

    cdef Key* keys  # by number
    cdef uint32_t* slots  # a number plus one in the low `bits`, and some of its hash above them
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t room
    cdef int bits
    cdef int32_t last
    cdef object held_keys, held_slots  # NumPy asks the system for huge pages
    cdef Texts texts

    def __cinit__(self, Texts texts not None, Py_ssize_t rows):
        self.texts, self.last, self.bits = texts, -1, 10
        while self.bits < 16 and 1 << self.bits < rows:
            self.bits += 1
        self.grow()

    cdef grow(self):
        if self.bits >= 31:
            raise ValueError("there are over a billion different labels; give them as integers")
        self.bits += 1
        self.held_slots = None
        self.room = <Py_ssize_t>1 << self.bits - (2 if self.bits < SPARSE_BITS else 1)
        cdef uint64_t[::1] keys = _numpy.empty(2 * self.room, "uint64")
        if self.count:
            memcpy(&keys[0], self.keys, self.count * sizeof(Key))
        self.held_keys, self.keys = keys, <Key*>&keys[0]
        cdef uint32_t[::1] slots = _numpy.zeros(<Py_ssize_t>1 << self.bits, "uint32")
        self.held_slots, self.slots = slots, &slots[0]
        with nogil:
            self.fill_slots()

    cdef void fill_slots(self) noexcept nogil:
        cdef uint64_t[TEXTS_AT_A_TIME] hashes
        cdef uint32_t at, mask = (<uint32_t>1 << self.bits) - 1
        cdef Py_ssize_t i, count, start = 0
        while start < self.count:
            count = min(<Py_ssize_t>TEXTS_AT_A_TIME, self.count - start)
            for i in range(count):
                hashes[i] = hash_of(self.keys[start + i])
                prefetch(&self.slots[hashes[i] >> 64 - self.bits])
            for i in range(count):
                at = hashes[i] >> 64 - self.bits
                while self.slots[at]:
                    at = at + 1 & mask
                self.slots[at] = <uint32_t>hashes[i] & ~mask | <uint32_t>(start + i + 1)
            start += count

    cdef Py_ssize_t foresee(
        self, const Key* keys, Py_ssize_t count, Py_ssize_t last, int32_t* out
    ) noexcept nogil:
        """Number the first keys that repeat the last label or bring the next; return how many."""
        cdef const Key* known = self.keys
        cdef Py_ssize_t i, n_known = self.count
        if last < 0:
            return 0
        for i in range(count):
            if not same_text(keys[i], known[last]):
                if last + 1 == n_known or not same_text(keys[i], known[last + 1]):
                    return i
                last += 1
            out[i] = <int32_t>last
        return count

    cdef void look_up(
        self, const Key* keys, Py_ssize_t count, bint adding, int32_t* out
    ) noexcept nogil:
        """Number some keys by the table. A new one is added, or else gets -1."""
        cdef uint64_t[TEXTS_AT_A_TIME] hashes
        cdef int32_t[TEXTS_AT_A_TIME] unsettled
        cdef Key* known = self.keys
        cdef uint32_t* slots = self.slots
        cdef uint32_t at, slot, tag, mask = (<uint32_t>1 << self.bits) - 1
        cdef int shift = 64 - self.bits
        cdef Py_ssize_t i, j, n_unsettled = 0, n_known = self.count
        cdef Key key
        for i in range(count):
            hashes[i] = hash_of(keys[i])
            prefetch(&slots[hashes[i] >> shift])
        # Most labels lie in their first or second slot. Trying those takes no branch that could be
        # mispredicted, and number 0 stands in for a label that is in neither.
        for i in range(count):
            at, tag = hashes[i] >> shift, <uint32_t>hashes[i] & ~mask
            slot = slots[at + ((slots[at] ^ tag) > mask) & mask] ^ tag
            out[i] = (slot - 1) * (slot - 1 < mask)
            prefetch(&known[out[i]])
        if n_known and is_long(keys[0]):
            for i in range(count):
                prefetch(<void*><size_t>known[out[i]].head)
        for i in range(count):
            unsettled[n_unsettled] = <int32_t>i
            n_unsettled += not (n_known and same_text(keys[i], known[out[i]]))
        for j in range(n_unsettled):
            i = unsettled[j]
            key, at, tag = keys[i], hashes[i] >> shift, <uint32_t>hashes[i] & ~mask
            slot = slots[at]
            while slot and not ((slot ^ tag) <= mask and same_text(key, known[(slot & mask) - 1])):
                at = at + 1 & mask
                slot = slots[at]
            if not slot and adding and not is_null(key):
                known[n_known] = key
                n_known += 1
                slot = slots[at] = tag | <uint32_t>n_known
            out[i] = <int32_t>(slot & mask) - 1
        if adding:
            self.count = n_known

    cdef void look_up_runs(self, const Key* keys, Py_ssize_t count, int32_t* out) noexcept nogil:
        """As look_up, which only the first of each run of equal keys needs."""
        cdef Key[TEXTS_AT_A_TIME] heads
        cdef int32_t[TEXTS_AT_A_TIME] numbers
        cdef Py_ssize_t i, n_heads = 1
        heads[0], out[0] = keys[0], 0
        for i in range(1, count):
            heads[n_heads] = keys[i]
            n_heads += not same_text(keys[i], keys[i - 1])
            out[i] = <int32_t>(n_heads - 1)
        self.look_up(heads, n_heads, True, numbers)
        for i in range(count):
            out[i] = numbers[out[i]]

    cdef int number_keys(self, const Key* keys, Py_ssize_t count, int32_t* out) except -1 nogil:
        cdef Py_ssize_t done = self.foresee(keys, count, self.last, out)
        if done < count:
            if self.count + count > self.room:
                with gil:
                    self.grow()
            if count - done > 2 and (
                same_text(keys[done], keys[done + 1]) or same_text(keys[count - 2], keys[count - 1])
            ):
                self.look_up_runs(keys + done, count - done, out + done)
            else:
                self.look_up(keys + done, count - done, True, out + done)
        self.last = out[count - 1]
        return 0

    def number(self, Py_ssize_t start, Py_ssize_t stop, int32_t[::1] numbers):
        """Set numbers[start:stop], with -1 for a null. False if some object is no text."""
        cdef Key[TEXTS_AT_A_TIME] keys
        cdef const TextChunk* chunk = self.texts.chunks
        cdef Py_ssize_t count
        cdef bint all_texts = True
        with nogil:
            while start < stop and all_texts:
                while start >= chunk.start + chunk.length:
                    chunk += 1
                count = min(stop, chunk.start + chunk.length, start + TEXTS_AT_A_TIME) - start
                all_texts = self.texts.read(chunk, start - chunk.start, count, keys)
                if all_texts:
                    self.number_keys(keys, count, &numbers[start])
                start += count
        return all_texts

    def find(self, Numbering other not None, Py_ssize_t start, int32_t[::1] ours):
        """Fill in our number, or -1, for the other's texts from start on. Any threads may."""
        cdef Py_ssize_t count, known, done = 0
        cdef const Key* keys
        with nogil:
            while done < ours.shape[0]:
                count = min(<Py_ssize_t>TEXTS_AT_A_TIME, ours.shape[0] - done)
                keys = other.keys + start + done
                known = self.foresee(keys, count, ours[done - 1] if done else -1, &ours[done])
                if known < count:
                    self.look_up(keys + known, count - known, False, &ours[done + known])
                done += count


def number_new(int32_t[::1] numbers, int32_t first):
    """Replace each -1 by the next number from `first` on, and return the one after the last."""
    cdef Py_ssize_t i
    cdef bint new
    with nogil:
        for i in range(numbers.shape[0]):
            new = numbers[i] < 0
            numbers[i] = first if new else numbers[i]
            first += new
    return first


def find_first_rows(const int32_t[::1] numbers, Py_ssize_t count):
    """The row in which each of so many numbers first comes. They come in rising order."""
    cdef int64_t[::1] rows = _numpy.empty(count, "int64")
    cdef Py_ssize_t row = 0, found = 0
    with nogil:
        while found < count:
            rows[found] = row
            found += numbers[row] == found
            row += 1
    return rows.base


def renumber(int32_t[::1] numbers, const int32_t[::1] codes):
    """Replace each number but -1 by its code. NumPy would make two more arrays for that."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(numbers.shape[0]):
            if numbers[row] >= 0:
                numbers[row] = codes[numbers[row]]
