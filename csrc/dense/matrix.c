#include "dense/matrix.h"

#include "core/memory.h"

bd_dense bd_dense_layout(const bd_field *f, int64_t rows, int64_t columns) {
    int width = f->p == 2 || f->q == 3 ? 1 : 8;
    while (width < 64 && (f->q - 1) >> width) width *= 2;
    int64_t stride =
        (columns > BD_DENSE_NARROW ? bd_dense_group_words : bd_dense_words)(width, columns);
    /* An odd number of whole cache lines spreads a column over every set of the caches. */
    if (stride >= 64) stride = bd_dense_round_up(stride, 8) | 8;
    return (bd_dense){f, width, rows, columns, stride, NULL};
}

enum { BAND = 8 }; /* words: a cache line of each target row */

/* Transpose squares of entries that lie side by side, each in 64 / width words, by swapping ever
 * smaller corners. */
static void transpose_squares(uint64_t (*squares)[BAND], int width) {
    uint64_t mask = bd_dense_low_bits(32);
    for (int bits = 32; bits >= width; bits /= 2, mask ^= mask << bits) {
        int half = bits / width;
        for (int i = 0; i < 64 / width; i = (i + half + 1) & ~half) {
            uint64_t *restrict upper = squares[i], *restrict lower = squares[i + half];
            for (int y = 0; y < BAND; y++) {
                uint64_t differ = (upper[y] >> bits ^ lower[y]) & mask;
                upper[y] ^= differ << bits;
                lower[y] ^= differ;
            }
        }
    }
}

/* Target column i is source row `row_for[i]`, and source column j is target row `row_of[j]`, where
 * -1 means none. Without these lists, each is its own number. */
static void transpose(bd_dense *target, const bd_dense *source, const int32_t *row_for,
                      const int32_t *row_of) {
    int side = 64 / source->width;
    int64_t across = bd_dense_words(source->width, source->columns);
    int64_t down = bd_dense_words(source->width, target->columns);
    for (int64_t band = 0; band < down; band += BAND) {
        const uint64_t *from[64][BAND];
        bool any = false;
        for (int t = 0; t < side * BAND; t++) {
            int64_t j = band * side + t, i = j >= target->columns ? -1 : row_for ? row_for[j] : j;
            any |= (from[t % side][t / side] = i < 0 ? NULL : bd_dense_row(source, i)) != NULL;
        }
        for (int64_t x = 0; any && x < across; x++) {
            uint64_t *to[64], squares[64][BAND];
            bool wanted = false;
            for (int64_t t = 0, j = x * side; t < side; t++, j++) {
                int64_t i = j >= source->columns ? -1 : row_of ? row_of[j] : j;
                wanted |= (to[t] = i < 0 ? NULL : bd_dense_row(target, i) + band) != NULL;
            }
            if (!wanted) continue;
            for (int t = 0; t < side; t++)
                for (int y = 0; y < BAND; y++) squares[t][y] = from[t][y] ? from[t][y][x] : 0;
            transpose_squares(squares, source->width);
            for (int t = 0; t < side; t++)
                for (int y = 0; to[t] && y < bd_dense_min(BAND, down - band); y++)
                    to[t][y] = squares[t][y];
        }
    }
}

void bd_dense_transpose(bd_dense *target, const bd_dense *source) {
    transpose(target, source, NULL, NULL);
}

/* The two matrices may be one. */
void bd_dense_negate(bd_dense *target, const bd_dense *source) {
    int width = source->width;
    for (int64_t w = 0; w < source->rows * source->stride; w++) {
        uint64_t word = source->words[w], negated = source->field->p == 2 ? word : 0;
        for (int shift = 0; word && source->field->p != 2 && shift < 64; shift += width)
            negated |= bd_neg(source->field, word >> shift & bd_dense_low_bits(width)) << shift;
        target->words[w] = negated;
    }
}

bd_status bd_dense_null_space(bd_dense *target, const bd_dense *form, const int32_t *pivots) {
    int64_t n = form->columns, rank = n - target->rows;
    int32_t *pivot_row = NULL;
    bd_status status = BD_RESIZE(NULL, pivot_row, 2 * n);
    if (status != BD_OK) return status;
    int32_t *own_row = pivot_row + n;
    for (int32_t j = 0, i = 0; j < n; j++) {
        bool is_pivot = i < rank && pivots[i] == j;
        own_row[j] = is_pivot ? -1 : j - i;
        pivot_row[j] = is_pivot ? i++ : -1;
    }
    transpose(target, form, pivot_row, own_row);
    if (form->field->p != 2) bd_dense_negate(target, target);
    for (int64_t j = 0; j < n; j++)
        if (own_row[j] >= 0) bd_dense_set(bd_dense_row(target, own_row[j]), form->width, j, 1);
    bd_free(pivot_row);
    return BD_OK;
}

/* The lowest bit of each entry of a word that is not zero. `tops` has each entry's highest. */
static uint64_t occupied(uint64_t word, int width, uint64_t tops) {
    return ((((word & ~tops) + ~tops) | word) & tops) >> (width - 1);
}

static uint64_t top_bits(int width) {
    return ~(uint64_t)0 / bd_dense_low_bits(width) << (width - 1);
}

void bd_dense_count(const bd_dense *m, int64_t *indptr) {
    uint64_t tops = top_bits(m->width);
    int64_t count = indptr[0] = 0;
    for (int64_t i = 0; i < m->rows; i++) {
        const uint64_t *row = bd_dense_row(m, i);
        for (int64_t w = 0; w < m->stride; w++)
            if (row[w]) count += __builtin_popcountll(occupied(row[w], m->width, tops));
        indptr[i + 1] = count;
    }
}

void bd_dense_to_csr(const bd_dense *m, int32_t *indices, uint64_t *data) {
    int width = m->width, log_width = __builtin_ctz((unsigned)width);
    uint64_t tops = top_bits(width);
    for (int64_t i = 0; i < m->rows; i++) {
        const uint64_t *row = bd_dense_row(m, i);
        for (int64_t w = 0, words = m->stride; w < words; w++) {
            if (!row[w]) continue;
            for (uint64_t left = occupied(row[w], width, tops); left; left &= left - 1) {
                int shift = __builtin_ctzll(left);
                *indices++ = (int32_t)((64 * w + shift) >> log_width);
                *data++ = row[w] >> shift & bd_dense_low_bits(width);
            }
        }
    }
}

void bd_dense_to_array(const bd_dense *source, uint64_t *entries) {
    const bd_dense m = *source;
    for (int64_t i = 0; i < m.rows; i++)
        for (int64_t j = 0; j < m.columns; j++)
            *entries++ = bd_dense_get(bd_dense_row(&m, i), m.width, j);
}
