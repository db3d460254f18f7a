/* Dense matrices over a finite field, packed by rows.
 *
 * An entry 0..q-1 takes `width` bits, a power of two. Entry j of a row starts at bit j * width,
 * counting from the low end of the row's first word. Every bit past the last column is zero.
 * The caller owns the words, and gives a function that fills a matrix a zero one. */
#ifndef BD_DENSE_MATRIX_H
#define BD_DENSE_MATRIX_H

#include "core/field.h"

#include <stdbool.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "packed rows are read both as words and as bytes, which needs a little-endian processor"
#endif

/* A row is padded to whole groups of entries, so that no vector is cut, unless it is narrow. */
enum { BD_DENSE_GROUP = 16, BD_DENSE_NARROW = 4 };

typedef struct {
    const bd_field *field;
    int width;
    int64_t rows, columns;
    int64_t stride; /* in words */
    uint64_t *words;
} bd_dense;

/* The shape of a matrix, with no words yet. */
bd_dense bd_dense_layout(const bd_field *f, int64_t rows, int64_t columns);

static inline int64_t bd_dense_min(int64_t a, int64_t b) { return a < b ? a : b; }

static inline int64_t bd_dense_round_up(int64_t a, int64_t unit) {
    return (a + unit - 1) / unit * unit;
}

static inline uint64_t bd_dense_low_bits(int count) { return ~(uint64_t)0 >> (64 - count); }

static inline int64_t bd_dense_words(int width, int64_t entries) {
    return (entries * width + 63) >> 6;
}

static inline int64_t bd_dense_group_words(int width, int64_t entries) {
    return bd_dense_words(width, bd_dense_round_up(entries, BD_DENSE_GROUP));
}

static inline uint64_t *bd_dense_row(const bd_dense *m, int64_t i) {
    return m->words + i * m->stride;
}

static inline uint64_t bd_dense_get(const uint64_t *row, int width, int64_t j) {
    return row[j * width >> 6] >> (j * width & 63) & bd_dense_low_bits(width);
}

static inline void bd_dense_set(uint64_t *row, int width, int64_t j, uint64_t value) {
    row[j * width >> 6] ^= (bd_dense_get(row, width, j) ^ value) << (j * width & 63);
}

static inline bool bd_dense_is_zero(const uint64_t *words, int64_t count) {
    for (int64_t t = 0; t < count; t++)
        if (words[t]) return false;
    return true;
}

/* The first row from `i` down with an entry in column j, or the number of rows. */
static inline int64_t bd_dense_find_entry(const bd_dense *m, int64_t i, int64_t j) {
    while (i < m->rows && !bd_dense_get(bd_dense_row(m, i), m->width, j)) i++;
    return i;
}

/* Swap the words begin..end-1 of two rows. */
static inline void bd_dense_swap_rows(const bd_dense *m, int64_t i, int64_t j, int64_t begin,
                                      int64_t end) {
    if (i == j) return;
    uint64_t *restrict a = bd_dense_row(m, i), *restrict b = bd_dense_row(m, j);
    for (int64_t w = begin; w < end; w++) {
        uint64_t word = a[w];
        a[w] = b[w], b[w] = word;
    }
}

/* The rows begin..end-1, sharing their words. */
static inline bd_dense bd_dense_slice(const bd_dense *m, int64_t begin, int64_t end) {
    bd_dense slice = *m;
    slice.words = bd_dense_row(m, begin);
    slice.rows = end - begin;
    return slice;
}

void bd_dense_transpose(bd_dense *target, const bd_dense *source);
void bd_dense_negate(bd_dense *target, const bd_dense *source);

/* The null space of a reduced form, with a row for each column that has no pivot. */
bd_status bd_dense_null_space(bd_dense *target, const bd_dense *form, const int32_t *pivots);

/* First count, which fills all rows + 1 offsets; then list the entries. */
void bd_dense_count(const bd_dense *m, int64_t *indptr);
void bd_dense_to_csr(const bd_dense *m, int32_t *indices, uint64_t *data);
void bd_dense_to_array(const bd_dense *m, uint64_t *entries);

#endif
