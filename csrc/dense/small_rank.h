/* The rank of a small matrix over a prime field, on the stack and without an inverse.
 *
 * A row becomes (a * row + b * pivot row) / R, for Montgomery's R of 2^32 or 2^64. Scaling a row
 * changes no rank, so R is never taken out again. With p < R / 2 the sum is below p R, and adding a
 * multiple of p below p R leaves it within twice as many bits as R has. */

enum { SMALL_ROWS = BD_DENSE_SMALL_ROWS, SMALL_COLUMNS = BD_DENSE_SMALL_COLUMNS, SMALL_STEP = 8 };

static int binary_rank(const bd_dense *m) {
    uint64_t rows[SMALL_ROWS];
    int count = (int)m->rows, rank = 0;
    for (int i = 0; i < count; i++) rows[i] = *bd_dense_row(m, i);
    for (int i = 0; i < count; i++) {
        uint64_t pivot = rows[i], lowest = pivot & -pivot;
        rank += pivot != 0;
        for (int k = i + 1; k < count; k++) rows[k] ^= rows[k] & lowest ? pivot : 0;
    }
    return rank;
}

/* `minus_inverse` is -1 / p modulo 2^64. Narrow rows are updated a whole step at a time. */
INLINE void combine_rows(uint64_t *restrict row, uint64_t a, const uint64_t *restrict pivot,
                         uint64_t b, int first, int end, uint64_t p, uint64_t minus_inverse) {
    if (p >> 31) {
        for (int j = first + 1; j < end; j++) {
            bd_u128 sum = (bd_u128)a * row[j] + (bd_u128)b * pivot[j];
            uint64_t x = (uint64_t)((sum + (bd_u128)((uint64_t)sum * minus_inverse) * p) >> 64);
            row[j] = x < p ? x : x - p;
        }
        return;
    }
    for (int j = (first + 1) / SMALL_STEP * SMALL_STEP; j < end; j += LANES64) {
        u64v sum = times32(load(row + j), a) + times32(load(pivot + j), b);
        store(row + j, lift(((sum + times32(times32(sum, minus_inverse), p)) >> 32) - p, p));
    }
}

/* The rank of the first columns. */
INLINE int leading_rank(const bd_dense *m, int columns, int width) {
    _Alignas(VECTOR) uint64_t entries[SMALL_ROWS][SMALL_COLUMNS];
    uint64_t *rows[SMALL_ROWS], p = m->field->p, inverse = p;
    int count = (int)m->rows, rank = 0, padded = (int)bd_dense_round_up(columns, SMALL_STEP);
    for (int t = 0; t < 5; t++) inverse *= 2 - p * inverse; /* Newton: 3 bits, 6, ..., 96 */
    for (int i = 0; i < count; i++) {
        const uint64_t *row = bd_dense_row(m, i);
        rows[i] = entries[i];
        for (int j = 0; j < padded; j++)
            entries[i][j] =
                width < 8 ? bd_dense_get(row, width, j) : load_scalar(row, j, width / 8);
    }
    for (int j = 0; j < columns && rank < count; j++) {
        int i = rank;
        while (i < count && !rows[i][j]) i++;
        if (i == count) continue;
        uint64_t *pivot = rows[i];
        rows[i] = rows[rank++];
        for (i = rank; i < count; i++)
            combine_rows(rows[i], p - pivot[j], pivot, rows[i][j], j, columns, p, -inverse);
    }
    return rank;
}

static int rank_of_columns(const bd_dense *m, int columns) {
    return m->width == 2    ? leading_rank(m, columns, 2)
           : m->width == 8  ? leading_rank(m, columns, 8)
           : m->width == 16 ? leading_rank(m, columns, 16)
           : m->width == 32 ? leading_rank(m, columns, 32)
                            : leading_rank(m, columns, 64);
}

static int small_rank(const bd_dense *m) {
    if (m->field->degree > 1 || m->rows > SMALL_ROWS || m->columns > SMALL_COLUMNS ||
        m->columns <= BD_DENSE_NARROW)
        return -1;
    if (m->width == 1) return binary_rank(m);
    /* A wide matrix mostly has full rank in a few more columns than it has rows. */
    int enough = (int)m->rows + (m->field->p < 64 ? SMALL_STEP : 0);
    if (enough < m->columns && rank_of_columns(m, enough) == m->rows) return (int)m->rows;
    return rank_of_columns(m, (int)m->columns);
}
