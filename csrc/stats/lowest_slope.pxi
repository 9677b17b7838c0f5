# The lowest-slope estimate of true nulls (Benjamini and Hochberg 2000), for each block.

def lowest_slope_nulls_inplace(
    double[::1] grouped,
    const int64_t[::1] offsets,
    const int64_t[::1] size,
    int scale,
    double[::1] spare,
    double[::1] nulls,
):
    """Sort each block of grouped, which holds no NaN or -0.0, and estimate its nulls.

    With l(i) = (size + 1 - i) / (1 - p(i)), the estimate is floor(l) + 1 at the first rise
    of l (or at its end), at most size. Tests counted in size but not listed have p = 1.
    """
    cdef Py_ssize_t block, i, start, listed
    cdef double slope, previous
    with nogil:
        for block in range(size.shape[0]):
            start = offsets[block]
            listed = offsets[block + 1] - start
            if listed:
                radix_sort(&grouped[start], listed, &spare[0])
            slope = INFINITY
            for i in range(min(listed + 1, size[block])):
                previous = slope
                slope = INFINITY
                if i < listed:
                    slope = (size[block] - i) / (1 - decoded(grouped[start + i], scale))
                if slope > previous:
                    break
            nulls[block] = lesser(floor(slope) + 1, size[block])
