/* The rows of a build, and their memory. */
#include "rows/rows.h"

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
                          .role = BD_TAKE(pool, m, uint8_t)};
    bd_status status = bd_span_init(&b->span, m, n, &b->work, pool);
    b->span.demand = b->front.meeting;
    return status;
}

bd_status bd_builder_init(bd_builder *b, const bd_csr *rows, const int32_t *bits, int32_t nodes,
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
    for (int32_t i = 0; i < b->rows; i++) {
        int64_t start = rows->indptr[i];
        bd_line line = {rows->indices + start, (const int64_t *)rows->data + start,
                        (int32_t)(rows->indptr[i + 1] - start), 0, bits[i]};
        line.node = holder_of(&b->tree, &line);
        b->given[i] = b->line[i] = line;
    }
done:
    return status;
}

void bd_builder_restore(bd_builder *b, int32_t row) {
    if (bd_builder_is_new(b, row)) bd_free((void *)b->line[row].value);
    b->entries += b->given[row].length - b->line[row].length;
    b->line[row] = b->given[row];
}

void bd_builder_free(bd_builder *b) {
    for (int32_t i = 0; b->line && i < b->rows; i++) bd_builder_restore(b, i);
    bd_free(b->front.column), bd_free(b->front.source), bd_free(b->front.residue);
    bd_span_free(&b->span);
    bd_pool_free(&b->pool);
}

bd_status bd_builder_replace(bd_builder *b, int32_t row, bd_line line) {
    int32_t growth = line.length - b->line[row].length;
    if (growth > 0 && b->entries + growth > b->plan.most_entries) return BD_MEMORY_LIMIT;
    int64_t *value = NULL; /* one block: the values, then the columns */
    size_t length = (size_t)line.length;
    bd_status status = bd_resize(b->work.budget, &value, length, sizeof *value + sizeof(int32_t));
    if (status != BD_OK) return status;
    line.value = memcpy(value, line.value, length * sizeof *value);
    line.index = memcpy(value + length, line.index, length * sizeof(int32_t));
    line.node = holder_of(&b->tree, &line);
    bd_builder_restore(b, row);
    b->entries += line.length - b->line[row].length;
    b->line[row] = line;
    return BD_OK;
}
