/* All the vector code, compiled once by each isa_*.c file with its own VECTOR. */
#include "dense/vector.h"

#include "dense/integer_tile.h"
#include "dense/kernel_bytes.h"
#include "dense/kernel_doubles.h"
#include "dense/kernel_tables.h"
#include "dense/kernel_words.h"
#include "dense/pack.h"
#include "dense/small_rank.h"
#if HAS_GFNI_AND_VNNI
#include "dense/kernel_blocks.h"
#endif

/* The pivot step for any field whose entries are whole bytes. */
static void scalar_pivot(const bd_dense *matrix, int64_t r, int64_t column, uint64_t scale) {
    const bd_dense m = *matrix;
    const bd_field f = *m.field;
    uint64_t negated[8 * BD_DENSE_LEAF_WORDS], *pivot_row = bd_dense_row(&m, r);
    for (int64_t j = 0; j < m.columns; j++) {
        uint64_t entry = bd_mul(&f, scale, bd_dense_get(pivot_row, m.width, j));
        bd_dense_set(pivot_row, m.width, j, entry);
        negated[j] = bd_neg(&f, entry);
    }
    for (int64_t i = 0; i < m.rows; i++) {
        uint64_t *row = bd_dense_row(&m, i), a = bd_dense_get(row, m.width, column);
        for (int64_t j = 0; a && i != r && j < m.columns; j++)
            bd_dense_set(row, m.width, j,
                         bd_add(&f, bd_dense_get(row, m.width, j), bd_mul(&f, a, negated[j])));
    }
}

static void plan(bd_dense_kernel *k, const bd_dense *m) {
    *k = (bd_dense_kernel){.field = m->field,
                           .width = m->width,
                           .leaf = BD_DENSE_GROUP,
                           .round = BD_DENSE_GROUP,
                           .tile_rows = TILE_ROWS,
                           .pivot = scalar_pivot};
    /* Without an instruction for dot products, two limbs are slower than one double. */
    bool in_words = m->width == 16 && (VECTOR > 16 || m->field->p <= ONE_LIMB_LIMIT);
    if (m->field->p == 2 || m->field->q == 3)
        tables_plan(k, m);
    else if (m->field->p < 256)
        bytes_plan(k, m);
    else if (in_words)
        words_plan(k, m);
    else
        doubles_plan(k);
#if HAS_GFNI_AND_VNNI
    if (m->field->p == 2) blocks_plan(k);
#endif
}
