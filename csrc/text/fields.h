/* Finds separators, newlines and the other bytes that a reader must know of. */
#ifndef BLOCKMT_FIELDS_H
#define BLOCKMT_FIELDS_H

#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
static inline int bmt_lowest_bit(uint64_t bits)
{
    unsigned long place;
    _BitScanForward64(&place, bits);
    return (int)place;
}
#else
#define bmt_lowest_bit __builtin_ctzll
#endif

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define BMT_SSE2 /* every x86-64 has it, so there is no choice to make at run time */
#endif

/* A bit for each byte that ends a field. */
static inline uint64_t bmt_field_ends(const uint8_t *text, uint8_t separator)
{
    uint64_t bits = 0;
#ifdef BMT_SSE2
    const __m128i separators = _mm_set1_epi8((char)separator), newlines = _mm_set1_epi8('\n');
    for (int i = 0; i < 64; i += 16) {
        __m128i some = _mm_loadu_si128((const __m128i *)(text + i));
        some = _mm_or_si128(_mm_cmpeq_epi8(some, separators), _mm_cmpeq_epi8(some, newlines));
        bits |= (uint64_t)_mm_movemask_epi8(some) << i;
    }
#else
    uint8_t ends[64];
    for (int i = 0; i < 64; i++)
        ends[i] = (text[i] == separator) | (text[i] == '\n');
    for (int i = 0; i < 64; i += 8) {
        uint64_t eight = 0;
        for (int j = 0; j < 8; j++)
            eight |= (uint64_t)ends[i + j] << 8 * j;
        bits |= eight * 0x0102040810204080 >> 56 << i;
    }
#endif
    return bits;
}

static inline int bmt_count_bits(uint64_t bits)
{
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return (int)(((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

typedef struct {
    int64_t newlines;
    uint8_t bits, zero, carriage_return, quote, hash; /* `bits` are those of all bytes together */
} bmt_survey;

static inline bmt_survey bmt_survey_text(const uint8_t *text, int64_t n)
{
    bmt_survey found = {0};
    int64_t at = 0;
    while (at < n) {
        uint8_t count = 0; /* one byte, so that the compiler can use every vector lane */
        for (int64_t stop = at + 240 < n ? at + 240 : n; at < stop; at++) {
            count += text[at] == '\n';
            found.bits |= text[at];
            found.zero |= text[at] == 0;
            found.carriage_return |= text[at] == '\r';
            found.quote |= text[at] == '"';
            found.hash |= text[at] == '#';
        }
        found.newlines += count;
    }
    return found;
}

#endif
