# Sorted integer codes to block boundaries.

def find_run_starts(const code_t[::1] codes, Py_ssize_t start, Py_ssize_t stop, int64_t[::1] out):
    """List the i in [start, stop) where a new code begins, for start >= 1.

    Returns their number, or -1 if a code falls. out has room for stop - start.
    """
    cdef Py_ssize_t i, count = 0
    cdef code_t current, previous = codes[start - 1]
    cdef bint falls = False
    with nogil:
        for i in range(start, stop):
            prefetch(&codes[min(i + 512, stop - 1)])
            current = codes[i]
            out[count] = i
            count += current != previous
            previous = current
        for i in range(count):
            falls |= codes[out[i]] < codes[out[i] - 1]
    return -1 if falls else count
