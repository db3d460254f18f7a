/* The rows of a build, and their memory. */
#include "rows/combine.h"

#include <string.h>

static int32_t holder_of(const bd_halving *tree, const bd_line *line) {
    int32_t first = tree->nodes, last = 0;
    for (int32_t k = 0; k < line->length; k++) {
        int32_t leaf = tree->leaf[line->index[k]];
        first = leaf < first ? leaf : first, last = leaf > last ? leaf : last;
    }
    return line->length ? bd_halving_holder(tree, first, last) : 0;
}

static bd_status take_arrays(bd_builder *b) {
    bd_pool *pool = &b->pool;
    int32_t m = b->rows, n = b->columns, nodes = b->tree.nodes, most = m > n ? m : n;
    b->given = BD_TAKE(pool, m, bd_line), b->line = BD_TAKE(pool, m, bd_line);
    b->pinned = BD_TAKE(pool, m, bool), b->next = BD_TAKE(pool, m, int32_t);
    b->total = BD_TAKE(pool, n, __int128), b->value = BD_TAKE(pool, n, int64_t);
    b->sum.places = BD_TAKE(pool, n, int32_t), b->sum.listed = BD_TAKE(pool, n, uint8_t);
    b->factor = BD_TAKE(pool, m + 1, int64_t);
    b->keys = BD_TAKE(pool, most > nodes ? most : nodes, uint64_t);
    b->head = BD_TAKE(pool, nodes, int32_t), b->count = BD_TAKE(pool, nodes, int32_t);
    b->height = BD_TAKE(pool, nodes, int32_t), b->above = BD_TAKE(pool, nodes, int32_t);
    b->stack = BD_TAKE(pool, nodes, int32_t);
    b->front = (bd_front){.row = BD_TAKE(pool, m, int32_t),
                          .start = BD_TAKE(pool, m, int64_t),
                          .stop = BD_TAKE(pool, m, int64_t),
                          .meeting = BD_TAKE(pool, n, int32_t),
                          .only = BD_TAKE(pool, n, int32_t),
                          .waiting = BD_TAKE(pool, n, int32_t),
                          .others = BD_TAKE(pool, m, int32_t),
                          .role = BD_TAKE(pool, m, uint8_t),
                          .place = BD_TAKE(pool, m, float),
                          .centre = BD_TAKE(pool, n, float)};
    bd_status status = bd_span_init(&b->span, m, n, &b->work, pool);
    b->span.demand = b->front.meeting;
    return status;
}

bd_line bd_builder_line(const bd_builder *b, const int32_t *index, const bd_big *entries,
                        int32_t length, int64_t *value) {
    int64_t bits = 0;
    for (int32_t k = 0; k < length && (b->plan.integers || !b->plan.field); k++)
        bits = bd_big_bits(&entries[k]) > bits ? bd_big_bits(&entries[k]) : bits;
    bool wide = bits > BD_WORD_BITS;
    for (int32_t k = 0; k < length && !wide; k++)
        value[k] = entries[k].size * (int64_t)bd_big_limbs(&entries[k])[0];
    return (bd_line){index, wide ? NULL : value, wide ? entries : NULL, length,
                     .bits = bits < INT32_MAX ? (int32_t)bits : INT32_MAX};
}

static int32_t bits_of_words(const int64_t *value, int32_t length) {
    uint64_t sizes = 1;
    for (int32_t k = 0; k < length; k++) sizes |= bd_big_of(value[k]).near[0];
    return 64 - __builtin_clzll(sizes);
}

static bd_status take_rows(bd_builder *b, const bd_csr *rows, bd_numbers values) {
    int64_t *words = values.bigs ? BD_TAKE(&b->pool, b->entries, int64_t) : NULL;
    for (int32_t i = 0; i < b->rows && b->pool.status == BD_OK; i++) {
        int64_t start = rows->indptr[i];
        bd_line line = {rows->indices + start, .length = (int32_t)(rows->indptr[i + 1] - start)};
        if (values.bigs) {
            line = bd_builder_line(b, line.index, values.bigs + start, line.length, words + start);
        } else {
            line.value = values.words + start;
            line.bits = b->plan.integers ? bits_of_words(line.value, line.length) : 0;
        }
        line.node = holder_of(&b->tree, &line);
        b->given[i] = b->line[i] = line;
    }
    return b->pool.status;
}

/* Factors far larger than both the limit and the given entries seldom cancel. */
static void set_limits(bd_builder *b) {
    const bd_big *largest = b->plan.largest;
    int64_t bits = 0;
    for (int32_t i = 0; i < b->rows; i++) bits = b->line[i].bits > bits ? b->line[i].bits : bits;
    b->largest_word = (INT64_C(1) << BD_WORD_BITS) - 1;
    if (largest && bd_big_bits(largest) <= BD_WORD_BITS)
        b->largest_word = largest->size * (int64_t)bd_big_limbs(largest)[0];
    b->lifting.wanted = b->plan.integers && b->largest_word > BD_SMALL_FACTOR;
    b->lifting.most_bits = largest ? 4 * (bd_big_bits(largest) + bits) : INT64_MAX;
    b->lifting.end = bd_now() + b->plan.lifting;
}

bd_status bd_builder_init(bd_builder *b, const bd_csr *rows, bd_numbers values, int32_t nodes,
                          const int32_t *parents, const int32_t *home, bd_build_plan plan,
                          bd_budget *budget) {
    bd_status status;
    *b = (bd_builder){.plan = plan,
                      .work = bd_work_start(budget, BD_ANY_WORK, 0),
                      .pool.budget = budget,
                      .rows = rows->rows,
                      .columns = rows->columns,
                      .entries = rows->indptr[rows->rows]};
    BD_TRY(bd_halving_make(&b->tree, nodes, parents, rows->columns, home, &b->pool));
    BD_TRY(take_arrays(b));
    BD_TRY(take_rows(b, rows, values));
    set_limits(b);
done:
    return status;
}

bd_status bd_builder_allow_long(bd_builder *b) {
    if (b->factors.value) return b->pool.status;
    b->long_total = bd_big_sum_take(&b->pool, b->columns);
    b->lifting.residual = bd_big_sum_take(&b->pool, b->columns);
    b->lifting.digits = bd_big_sum_take(&b->pool, b->rows);
    b->factors = bd_big_sum_take(&b->pool, b->rows);
    return b->pool.status;
}

void bd_builder_restore(bd_builder *b, int32_t row) {
    const bd_line *line = &b->line[row];
    if (bd_builder_is_new(b, row)) bd_free(line->wide ? (void *)line->wide : (void *)line->value);
    b->entries += b->given[row].length - b->line[row].length;
    b->line[row] = b->given[row];
}

void bd_builder_free(bd_builder *b) {
    for (int32_t i = 0; b->line && i < b->rows; i++) bd_builder_restore(b, i);
    bd_free(b->front.column), bd_free(b->front.source), bd_free(b->front.residue);
    bd_lifting *l = &b->lifting;
    bd_big_sum_free(&l->digits), bd_big_sum_free(&l->residual);
    bd_big_sum_free(&b->factors), bd_big_sum_free(&b->long_total);
    bd_big_free(&l->power, 1), bd_big_free(&l->last, 1);
    bd_big_free(&b->content, 1), bd_free(b->entry), bd_euclid_free(&b->euclid);
    bd_span_free(&b->span);
    bd_pool_free(&b->pool);
}

bd_status bd_builder_replace(bd_builder *b, int32_t row, bd_line line) {
    int32_t growth = line.length - b->line[row].length;
    if (growth > 0 && b->entries + growth > b->plan.most_entries) return BD_MEMORY_LIMIT;
    size_t length = (size_t)line.length, words = (length + 1) / 2;
    void *index; /* one block has the values, and then the columns */
    if (line.wide) {
        bd_big *wide = bd_big_pack(&b->work, line.wide, line.length, words * sizeof(int64_t));
        if (!wide) return b->work.status;
        line.wide = wide, index = wide + length;
    } else {
        int64_t *value = NULL;
        bd_status status = BD_RESIZE(b->work.budget, value, length + words);
        if (status != BD_OK) return status;
        line.value = memcpy(value, line.value, length * sizeof *value), index = value + length;
    }
    line.index = memcpy(index, line.index, length * sizeof(int32_t));
    line.node = holder_of(&b->tree, &line);
    bd_builder_restore(b, row);
    b->entries += line.length - b->line[row].length;
    b->line[row] = line;
    return BD_OK;
}
