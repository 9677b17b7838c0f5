/* Finds separators and newlines, 64 bytes at a time. */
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

/* A bit for each byte that ends a field. Every x86-64 processor has SSE2. */
#if defined(__SSE2__) && !defined(BLOCKMT_PORTABLE)
#include <emmintrin.h>
static inline uint64_t bmt_field_ends(const uint8_t *text, uint8_t separator)
{
    const __m128i mark = _mm_set1_epi8((char)separator), newline = _mm_set1_epi8('\n');
    uint64_t bits = 0;
    for (int i = 0; i < 64; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(text + i));
        __m128i ends = _mm_or_si128(_mm_cmpeq_epi8(bytes, mark), _mm_cmpeq_epi8(bytes, newline));
        bits |= (uint64_t)_mm_movemask_epi8(ends) << i;
    }
    return bits;
}
#else
static inline uint64_t bmt_field_ends(const uint8_t *text, uint8_t separator)
{
    uint8_t ends[64];
    uint64_t bits = 0;
    for (int i = 0; i < 64; i++)
        ends[i] = (text[i] == separator) | (text[i] == '\n');
    for (int i = 0; i < 64; i += 8) {
        uint64_t eight = 0;
        for (int j = 0; j < 8; j++)
            eight |= (uint64_t)ends[i + j] << 8 * j;
        bits |= eight * 0x0102040810204080 >> 56 << i;
    }
    return bits;
}
#endif

#endif
