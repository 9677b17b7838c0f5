# Inside each block: Simes' value, and each test's adjusted value.

def deal_to_groups(
    const double[::1] values,
    const int64_t[::1] groups,
    int64_t[::1] cursors,
    double[::1] out,
    int64_t[::1] places,
):
    """Put each value that is not missing at its group's cursor, with its index in places."""
    cdef Py_ssize_t i, at
    with nogil:
        for i in range(values.shape[0]):
            if values[i] == values[i]:
                at = cursors[groups[i]]
                cursors[groups[i]] = at + 1
                out[at], places[at] = values[i] + 0.0, i


def adjust_inside_blocks_inplace(
    double[::1] ascending,
    const int64_t[::1] edges,
    const int64_t[::1] size,
    bint step_down,
    int scale,
    double[::1] simes,
):
    """Replace each value with the larger of its block's Simes value and its own adjusted value.

    That is BH's, or with step_down Holm's after the first multiplier is lowered by one. Block i
    is ascending[edges[i]:edges[i + 1]]; the rest of its size are tests with p = 1.
    """
    cdef Py_ssize_t block, k, n
    cdef double s, level, one = encoded(1, scale)
    cdef double* x
    with nogil:
        for block in range(size.shape[0]):
            n, s, level = edges[block + 1] - edges[block], size[block], one
            x = &ascending[edges[block]] if n else NULL
            for k in range(n, 0, -1):
                level = lesser(stepped(RATIO, s, k, x[k - 1], scale), level) + 0.0
                if not step_down:
                    x[k - 1] = level
            simes[block] = level if s else INFINITY
            for k in range(1, n + 1 if step_down else 0):
                level = greater(stepped(HOLM, s, min(max(k, 2), s), x[k - 1], scale), level)
                x[k - 1] = capped(level, one)
