/* Vectors with a place for each element of a small matroid.
 *
 * Over GF(2) an entry is a bit. Over GF(3) and GF(4) each 64 entries are two words, of their low
 * and of their high bits. In any other field an entry is a word. `planes` says which, and is a
 * constant wherever these functions are hot. */
#ifndef BD_MATROID_VECTORS_H
#define BD_MATROID_VECTORS_H

#include "matroid/matroid.h"
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

/* Call an inline function with the matroid's planes as its last, constant argument. */
#define FOR_PLANES(m, call, ...)                                                                   \
    ((m)->planes == 1   ? call(__VA_ARGS__, 1)                                                     \
     : (m)->planes == 2 ? call(__VA_ARGS__, 2)                                                     \
                        : call(__VA_ARGS__, 0))

INLINE uint64_t entry_at(const uint64_t *v, int32_t e, int planes) {
    if (!planes) return v[e];
    const uint64_t *words = v + (e >> 6) * planes;
    return (words[0] >> (e & 63) & 1) | (planes == 2 ? (words[1] >> (e & 63) & 1) << 1 : 0);
}

/* Write an entry that was zero. */
INLINE void put_entry(uint64_t *v, int32_t e, uint64_t value, int planes) {
    if (!planes) v[e] = value;
    for (int t = 0; t < planes; t++) v[(e >> 6) * planes + t] |= (value >> t & 1) << (e & 63);
}

/* Word w of the set of elements at which a vector is not zero. */
INLINE uint64_t support_word(const bd_matroid *m, const uint64_t *v, int32_t w, int planes) {
    if (planes) return v[w * planes] | v[w * planes + planes - 1];
    uint64_t word = 0;
    for (int32_t e = 64 * w; e < m->size && e < 64 * w + 64; e++)
        word |= (uint64_t)(v[e] != 0) << (e & 63);
    return word;
}

/* What an entry is multiplied by, to give the multiple of a pivot that cancels it. */
INLINE uint64_t cancelling_factor(const bd_matroid *m, uint64_t pivot, int planes) {
    return planes == 1 ? 1 : bd_neg(m->field, bd_inv(m->field, pivot));
}

/* v += factor * source */
INLINE void add_multiple(const bd_matroid *m, uint64_t *restrict v, uint64_t factor,
                         const uint64_t *restrict source, int planes) {
    const uint64_t low = -(factor & 1), high = -(factor >> 1 & 1);
    const int32_t words = m->words;
    if (planes == 1) {
        for (int32_t w = 0; w < words; w++) v[w] ^= source[w] & low;
    } else if (planes == 2 && m->field->q == 4) {
        for (int32_t w = 0; w < words; w += 2) {
            v[w] ^= (source[w] & low) ^ (source[w + 1] & high);
            v[w + 1] ^= (source[w] & high) ^ (source[w + 1] & (low ^ high));
        }
    } else if (planes == 2) { /* the planes mark the ones and the twos */
        for (int32_t w = 0; w < words; w += 2) {
            uint64_t ones = (source[w] & low) | (source[w + 1] & high);
            uint64_t twos = (source[w + 1] & low) | (source[w] & high);
            uint64_t differ = (v[w] | twos) ^ (v[w + 1] | ones), had_one = v[w];
            v[w] = (v[w + 1] | twos) ^ differ;
            v[w + 1] = (had_one | ones) ^ differ;
        }
    } else if (factor) {
        const bd_field f = *m->field;
        for (int32_t e = 0; e < words; e++)
            if (source[e]) v[e] = bd_add(&f, v[e], bd_mul(&f, factor, source[e]));
    }
}

/* Make v zero at element e. `scale` is the cancelling factor of the pivot's entry there. */
INLINE void clear_entry(const bd_matroid *m, uint64_t *v, int32_t e, const uint64_t *pivot,
                        uint64_t scale, int planes) {
    uint64_t entry = entry_at(v, e, planes);
    if (planes == 2) { /* a product of two bits each, from a table in a constant */
        uint32_t products = m->field->q == 4 ? 0x9c78e400u : 0x182400u;
        entry = products >> (8 * scale + 2 * entry) & 3;
    }
    add_multiple(m, v, planes ? entry : bd_mul(m->field, entry, scale), pivot, planes);
}

#endif
