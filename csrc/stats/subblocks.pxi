# Numbers the pairs of a family and a block, in the order in which they first come.

cdef inline uint64_t first_slot(int64_t key, uint64_t mask) noexcept nogil:
    """Eight families of one block share a cache line, since their rows tend to lie together."""
    return ((<uint64_t>key >> 3) * 0x9E3779B97F4A7C15ULL >> 29 << 3 | <uint64_t>key & 7) & mask


cdef inline uint64_t place_of_key(
    int64_t key, const int32_t* slots, const int64_t* keys, uint64_t mask
) noexcept nogil:
    """Where it is, or else where it belongs. The odd stride comes by every slot."""
    cdef uint64_t at = first_slot(key, mask)
    while slots[at] >= 0 and keys[slots[at]] != key:
        at = (at + 9) & mask
    return at


def place_subblocks(const int64_t[::1] keys, int32_t[::1] slots):
    """Fill a table of -1 whose length is a power of 2, and more than that of keys."""
    cdef Py_ssize_t subblock
    cdef uint64_t at, mask = slots.shape[0] - 1
    with nogil:
        for subblock in range(keys.shape[0]):
            at = first_slot(keys[subblock], mask)
            while slots[at] >= 0:
                at = (at + 9) & mask
            slots[at] = <int32_t>subblock


def number_subblocks(
    const int32_t[::1] families,
    const int32_t[::1] blocks,
    int32_t[::1] slots,
    int64_t[::1] keys,
    Py_ssize_t count,
    bint adding,
    int32_t[::1] out,
):
    """Set out to each pair's number, or to -1 for a missing label or, unless adding, a new pair.

    keys has `count` pairs, as block << 32 | family, and slots is longer. Stops when keys is full,
    and returns the rows done and the new count.
    """
    cdef Py_ssize_t row = 0
    cdef int64_t key, last = -1
    cdef int32_t subblock = -1
    cdef uint64_t at, mask = slots.shape[0] - 1
    with nogil:
        while row < families.shape[0]:
            key = -1
            if families[row] >= 0 and blocks[row] >= 0:
                key = <int64_t>blocks[row] << 32 | families[row]
            if key < 0:
                subblock = -1
            elif key != last:
                at = place_of_key(key, &slots[0], &keys[0], mask)
                if slots[at] < 0 and adding:
                    if count == keys.shape[0]:
                        break
                    slots[at], keys[count], count = <int32_t>count, key, count + 1
                subblock = slots[at]
            out[row], last, row = subblock, key, row + 1
    return row, count
