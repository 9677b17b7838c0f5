# The choice of instruction set, made once at import.

cdef extern from "vector/vector.h" nogil:
    ctypedef struct Extremes "bmt_scan":
        double smallest
        double largest
        int64_t present
        int64_t above
        uint64_t checksum

    ctypedef struct Variant "bmt_variant":
        const char* name
        void (*scan)(const double*, ptrdiff_t, double, Extremes*) noexcept nogil
        ptrdiff_t (*flag)(const double*, ptrdiff_t, double, uint8_t*) noexcept nogil
        ptrdiff_t (*select)(const double*, ptrdiff_t, double, uint16_t*) noexcept nogil
        void (*rank)(
            const double*, ptrdiff_t, const double*, const uint32_t*, uint32_t*
        ) noexcept nogil
        void (*rank_columns)(const double*, ptrdiff_t, int64_t*) noexcept nogil
        void (*settle)(const double*, ptrdiff_t, uint32_t*) noexcept nogil

    enum:
        COLUMNS "BMT_COLUMNS"
        WINDOW "BMT_WINDOW"

    const Variant* VARIANTS "bmt_variants"
    int usable_variants "bmt_usable_variants"()
    void scan_short "bmt_scan_portable"(const double*, ptrdiff_t, double, Extremes*)
    ptrdiff_t count_at_most "bmt_count_at_most"(const double*, ptrdiff_t, double)
    void prefetch "bmt_prefetch"(const void*)

WINDOW_LENGTH = WINDOW

cdef const Variant* vector = &VARIANTS[usable_variants() - 1]


def instruction_sets():
    """The variants that this build holds and this processor runs, slowest first."""
    return [VARIANTS[i].name.decode("ascii") for i in range(usable_variants())]


def use_instruction_set(name):
    """Switch variant, so that tests can reach each of them."""
    global vector
    vector = &VARIANTS[<int>instruction_sets().index(name)]
