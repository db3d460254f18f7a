/* GF(2^k), by the instruction that multiplies bytes by 8 x 8 matrices of bits (GFNI).
 *
 * As in kernel_tables.h, a row of A is a string of bits that selects from multiples of B's rows.
 * Eight of those multiples, cut into bytes, are a row of 8 x 8 blocks. A word with one byte from
 * each of eight rows of A, times a vector of eight blocks, is a share of 8 rows and 64 bits of C:
 * 4096 products of bits in one instruction. */

enum {
    BLOCK_GROUPS = 4,             /* of eight rows, in a tile */
    BLOCK_VECTORS = 4,            /* side by side in the registers, for each group */
    BLOCK_STEPS = 8 * STRIP_WORDS /* the most bytes in a row of A */
};

/* Bytes of A are taken in pairs, and a row of A is zero to the end of its last pair. */
INLINE int block_steps(int64_t bits) { return (int)bd_dense_round_up(bits, 16) / 8; }

/* Transpose eight vectors as a square of words, by swapping ever smaller corners. */
INLINE void transpose_words(u64v *v) {
    const u64v lanes = {0, 1, 2, 3, 4, 5, 6, 7};
    UNROLL for (int half = 4; half; half /= 2) {
        u64v low = lanes + ((u64v)((lanes & half) != 0) & (8 - half));
        UNROLL for (int i = 0; i < 8; i++) {
            if (i & half) continue;
            u64v a = v[i], b = v[i + half];
            v[i] = choose_words(a, b, low);
            v[i + half] = choose_words(a, b, low + half);
        }
    }
}

/* From eight rows of 64 bytes to 64 words, of which word j holds byte j of each row. */
INLINE void rows_to_words(u64v *v) {
    transpose_words(v);
    UNROLL for (int t = 0; t < 8; t++) v[t] = transpose_bytes(v[t]);
}

INLINE void words_to_rows(u64v *v) {
    UNROLL for (int t = 0; t < 8; t++) v[t] = transpose_bytes(v[t]);
    transpose_words(v);
}

static void blocks_pack_left(const bd_dense_kernel *k, void *left, const bd_dense *a) {
    (void)k;
    int64_t words = bd_dense_words(a->width, a->columns);
    for (int64_t top = 0; top < a->rows; top += 8)
        for (int64_t w = 0; w < words; w += 8) {
            u64v v[8];
            UNROLL for (int i = 0; i < 8; i++) v[i] =
                top + i < a->rows ? load_words(bd_dense_row(a, top + i) + w, words - w) : (u64v){0};
            rows_to_words(v);
            memcpy((uint64_t *)left + top / 8 * BLOCK_STEPS + 8 * w, v, sizeof v);
        }
}

/* Each part of the strip's columns is laid out apart, step by step. */
static void blocks_pack_right(const bd_dense_kernel *k, void *right, const bd_dense *b) {
    const u64v mirror = (u64v){0} + 0x0102040810204080u;
    int64_t words = bd_dense_words(b->width, b->columns), i = 0;
    int steps = block_steps(b->rows * b->width);
    for (int first = 0; first < steps; first += 2) {
        strip multiples[16];
        for (int bit = 0; bit < 16; bit += b->width, i++) {
            strip s = i < b->rows ? load_strip(bd_dense_row(b, i), words, false) : (strip){0};
            negated_multiples(multiples + bit, s, k->field, b->width, false);
        }
        for (int step = first; step < first + 2; step++)
            for (int half = 0; 8 * half < words; half++) {
                /* The instruction reads a block's rows from its last byte, and by their bits. */
                u64v v[8];
                UNROLL for (int t = 0; t < 8; t++) v[7 - t] = multiples[step % 2 * 8 + t].v[half];
                rows_to_words(v);
                UNROLL for (int t = 0; t < 8; t++) {
                    int part = (8 * half + t) / BLOCK_VECTORS;
                    ((u64v *)right)[(part * steps + step) * BLOCK_VECTORS + t % BLOCK_VECTORS] =
                        times_blocks(mirror, v[t]);
                }
            }
    }
}

INLINE void multiply_blocks(u64v (*out)[STRIP_WORDS], int first, const uint64_t *a, const u64v *b,
                            int steps) {
    u64v sums[BLOCK_GROUPS][BLOCK_VECTORS] = {0};
    for (const uint64_t *end = a + steps; a < end; a += 2, b += 2 * BLOCK_VECTORS) {
        UNROLL for (int g = 0; g < BLOCK_GROUPS; g++) {
            u64v x = (u64v){0} + a[g * BLOCK_STEPS], y = (u64v){0} + a[g * BLOCK_STEPS + 1];
            UNROLL for (int v = 0; v < BLOCK_VECTORS; v++) {
                sums[g][v] ^= times_blocks(x, b[v]) ^ times_blocks(y, b[BLOCK_VECTORS + v]);
                PIN(sums[g][v]);
            }
        }
    }
    UNROLL for (int g = 0; g < BLOCK_GROUPS; g++) UNROLL for (int v = 0; v < BLOCK_VECTORS; v++)
        out[g][first + v] = sums[g][v];
}

static void blocks_subtract(const bd_dense_kernel *k, const bd_dense_tile *c, const void *left,
                            const void *right, int depth, void *scratch) {
    u64v(*sums)[STRIP_WORDS] = scratch;
    int words = (int)bd_dense_words(k->width, c->columns), steps = block_steps(depth * k->width);
    for (int first = 0; first < words; first += BLOCK_VECTORS) {
        for (int i = 2 * first; i < 2 * (first + BLOCK_VECTORS); i++) prefetch_strip(c, i);
        multiply_blocks(sums, first, left, (const u64v *)right + first * steps, steps);
    }
    for (int top = 0; top < c->count; top += 8)
        for (int w = 0; w < words; w += 8) {
            u64v v[8];
            memcpy(v, &sums[top / 8][w], sizeof v);
            words_to_rows(v);
            UNROLL for (int i = 0; i < 8; i++) {
                if (top + i >= c->count) break;
                uint64_t *row = c->rows[top + i] + c->offset + w;
                store_words(row, words - w, load_words(row, words - w) ^ v[i]);
            }
        }
}

/* Change the plan of the tables, whose leaves and pivots stay. */
static void blocks_plan(bd_dense_kernel *k) {
    k->round = (k->width > 1 ? 128 : 112) / k->width; /* whole pairs of bytes */
    k->tile_rows = 8 * BLOCK_GROUPS;
    k->left_bytes = BLOCK_STEPS;
    k->scratch_bytes = (size_t)k->tile_rows * sizeof(strip);
    k->pack_left = blocks_pack_left;
    k->pack_right = blocks_pack_right;
    k->subtract = blocks_subtract;
}
