# Loops over whole lines, which would otherwise dominate a file-to-file run.

cdef extern from "text/fields.h" nogil:
    ctypedef struct Survey "bmt_survey":
        int64_t newlines
        uint8_t bits, zero, carriage_return, quote, hash
    Survey survey_bytes "bmt_survey_text"(const uint8_t*, int64_t)


def survey_text(bytes text not None):
    """In one scan: its newlines, whether it is ASCII, and whether it holds NUL, CR, " and #."""
    cdef const uint8_t* start = text
    cdef int64_t size = len(text)
    cdef Survey found
    with nogil:
        found = survey_bytes(start, size)
    return (
        found.newlines, found.bits < 128,
        found.zero != 0, found.carriage_return != 0, found.quote != 0, found.hash != 0,
    )


cdef inline Py_ssize_t line_length(
    const uint8_t[::1] text, Py_ssize_t start, uint8_t end
) noexcept nogil:
    return <const uint8_t*>memchr(&text[start], end, text.shape[0] - start) - &text[start]


def append_results(
    const uint8_t[::1] lines,
    uint8_t line_end,
    const uint8_t[::1] cells,
    const uint8_t[:, ::1] reject,
    const uint8_t[::1] tails,
    uint8_t separator,
    uint8_t[::1] out,
):
    """Write each line, and for each of its flags a cell and TRUE or FALSE; return the bytes.

    There is a line for each row of flags, and cells has a newline for each flag. tails is empty,
    or has a further line to end each row with. out has room for all texts and 6 bytes a flag.
    """
    cdef Py_ssize_t row, test, length, kept, at_line = 0, at_cell = 0, at_tail = 0, written = 0
    cdef const char* words = b"FALSETRUE"
    with nogil:
        for row in range(reject.shape[0]):
            length = line_length(lines, at_line, line_end)
            kept = length - (length > 0 and lines[at_line + length - 1] == 13)
            memcpy(&out[written], &lines[at_line], kept)
            at_line, written = at_line + length + 1, written + kept
            for test in range(reject.shape[1]):
                length = line_length(cells, at_cell, 10)
                out[written] = separator
                memcpy(&out[written + 1], &cells[at_cell], length)
                out[written + length + 1] = separator
                at_cell, written = at_cell + length + 1, written + length + 2
                memcpy(&out[written], &words[5 * reject[row, test]], 5)
                written += 5 - reject[row, test]
            if tails.shape[0]:
                length = line_length(tails, at_tail, 10)
                out[written] = separator
                memcpy(&out[written + 1], &tails[at_tail], length)
                at_tail, written = at_tail + length + 1, written + length + 1
            out[written] = 10
            written += 1
    return written


def pick_lines(const uint8_t[::1] piece, const uint8_t[::1] wanted):
    """A piece with the wanted lines alone. Both start with a newline that belongs to no line."""
    cdef uint8_t[::1] out = _numpy.empty(piece.shape[0], "uint8")
    cdef Py_ssize_t row, length, at = 1, written = 1
    out[0] = 10
    with nogil:
        for row in range(wanted.shape[0]):
            length = line_length(piece, at, 10) + 1
            if wanted[row]:
                memcpy(&out[written], &piece[at], length)
                written += length
            at += length
    return (<char*>&out[0])[:written]
