#include "dense/matrix.h"

bd_dense bd_dense_layout(const bd_field *f, int64_t rows, int64_t columns) {
    int width = f->p == 2 || f->q == 3 ? 1 : 8;
    while (width < 64 && (f->q - 1) >> width) width *= 2;
    int64_t stride =
        (columns > BD_DENSE_NARROW ? bd_dense_group_words : bd_dense_words)(width, columns);
    /* An odd number of whole cache lines spreads a column over every set of the caches. */
    if (stride >= 64) stride = bd_dense_round_up(stride, 8) | 8;
    return (bd_dense){f, width, rows, columns, stride, NULL};
}

/* Transpose the square of entries in 64 / width words, by swapping ever smaller corners. */
static void transpose_square(uint64_t *square, int width) {
    uint64_t mask = bd_dense_low_bits(32);
    for (int bits = 32; bits >= width; bits /= 2, mask ^= mask << bits) {
        int half = bits / width;
        for (int i = 0; i < 64 / width; i = (i + half + 1) & ~half) {
            uint64_t differ = (square[i] >> bits ^ square[i + half]) & mask;
            square[i] ^= differ << bits;
            square[i + half] ^= differ;
        }
    }
}

void bd_dense_transpose(bd_dense *target, const bd_dense *source) {
    int side = 64 / source->width;
    int64_t across = bd_dense_words(source->width, source->columns);
    int64_t down = bd_dense_words(source->width, source->rows);
    for (int64_t band = 0; band < down; band += 8) /* a cache line of each target row */
        for (int64_t x = 0; x < across; x++)
            for (int64_t y = band; y < bd_dense_min(band + 8, down); y++) {
                uint64_t square[64];
                for (int t = 0; t < side; t++)
                    square[t] =
                        y * side + t < source->rows ? bd_dense_row(source, y * side + t)[x] : 0;
                transpose_square(square, source->width);
                for (int t = 0; t < side && x * side + t < target->rows; t++)
                    bd_dense_row(target, x * side + t)[y] = square[t];
            }
}

void bd_dense_negate(bd_dense *target, const bd_dense *source) {
    int width = source->width;
    for (int64_t w = 0; w < source->rows * source->stride; w++) {
        uint64_t word = source->words[w];
        if (source->field->p == 2 || !word) {
            target->words[w] = word;
            continue;
        }
        for (int shift = 0; shift < 64; shift += width)
            target->words[w] |= bd_neg(source->field, word >> shift & bd_dense_low_bits(width))
                                << shift;
    }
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
