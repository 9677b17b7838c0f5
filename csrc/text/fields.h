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

/* A bit for each byte that ends a field. Compilers vectorise this as well as one can by hand. */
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
