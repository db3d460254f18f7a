#include "bounds/descent.h"

#include <string.h>

enum { SWEEP_WORK = 1000000, SWEEP_PASSES = 8, SMALLEST_SEARCHED = 3 };

/* A sweep reads a column once for each of its rows, so long ones would make it quadratic. */
static int64_t longest_affordable(const bd_descent *d) {
    int64_t cost[32] = {0}, left = SWEEP_WORK + SWEEP_PASSES * bd_table_size(d->table);
    for (int32_t j = 0; j < d->table->columns; j++)
        cost[32 - __builtin_clz((uint32_t)d->length[j] | 1)] +=
            (int64_t)d->length[j] * d->length[j];
    int bits = 0;
    while (bits < 31 && (left -= cost[bits + 1]) >= 0) bits++;
    return ((int64_t)1 << bits) - 1;
}

bd_status bd_descent_start(bd_descent *d, const bd_table *t, const bd_blocks_style *style,
                           bd_blocks_proof *proof, bool sweeps, bd_work *work) {
    *d = (bd_descent){
        .table = t, .style = style, .proof = proof, .work = work, .pool = {.budget = work->budget}};
    bd_pool *pool = &d->pool;
    int64_t size = bd_table_size(t);
    d->block = BD_TAKE(pool, t->rows, bd_block);
    int32_t **by_row[] = {&d->set,  &d->next_row, &d->join,  &d->position,
                          &d->heap, &d->top,      &d->links, &d->local};
    int32_t **by_column[] = {&d->length, &d->waiting, &d->sorted, &d->later};
    int64_t **marks[] = {&d->seen, &d->taken, &d->paired};
    for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++)
        *by_row[k] = BD_TAKE(pool, t->rows, int32_t);
    for (size_t k = 0; k < sizeof by_column / sizeof *by_column; k++)
        *by_column[k] = BD_TAKE(pool, t->columns + 1, int32_t);
    for (size_t k = 0; k < sizeof marks / sizeof *marks; k++)
        *marks[k] = BD_TAKE(pool, t->rows, int64_t);
    d->met = BD_TAKE(pool, size + 1, int32_t), d->spare = BD_TAKE(pool, t->columns + 1, bool);
    bd_work_note(d->work, pool->status);
    if (bd_work_note(d->work, BD_GROW(pool->budget, d->lists, 2 * size + 1)))
        return d->work->status;

    memcpy(d->met, t->row, sizeof *d->met * (size_t)size);
    memcpy(d->lists, t->column, sizeof *d->lists * (size_t)size);
    d->lists_size = size;
    bd_sets_reset(d->set, t->rows);
    for (int32_t j = 0; j < t->columns; j++)
        d->length[j] = (int32_t)(t->column_start[j + 1] - t->column_start[j]);
    d->longest = sweeps ? longest_affordable(d) : INT32_MAX;
    for (int32_t j = 0; j < t->columns; j++) d->spare[j] = d->length[j] > d->longest;
    for (int32_t i = 0; i < t->rows; i++) {
        int32_t count = (int32_t)(t->row_start[i + 1] - t->row_start[i]);
        d->block[i] = (bd_block){.size = 1,
                                 .last = i,
                                 .depth = 1,
                                 .family = -1,
                                 .count = count,
                                 .capacity = count,
                                 .start = t->row_start[i],
                                 .tie = bd_work_below(d->work, INT32_MAX)};
        d->next_row[i] = -1, d->position[i] = BD_GONE;
        if (count) bd_descent_enter(d, i);
    }
    return bd_work_spend(d->work, 500 + size + 10 * (int64_t)t->rows);
}

void bd_descent_free(bd_descent *d) {
    bd_free(d->lists), bd_free(d->echelon);
    bd_pool_free(&d->pool);
}

void bd_descent_place(bd_descent *d, int32_t b) {
    bd_descent_leave(d, b);
    d->position[b] = d->turns, d->top[d->turns++] = b, d->top_count++;
}

void bd_descent_free_row(bd_descent *d, int32_t b) {
    d->top[d->position[b]] = -1, d->top_count--;
    bd_descent_enter(d, b);
}

void bd_descent_contract(bd_descent *d, int32_t b) {
    if (d->position[b] != BD_FREE) bd_descent_free_row(d, b);
    for (int32_t i = b; d->trace && i >= 0; i = d->next_row[i])
        d->trace->rows[i] = d->free_count + d->top_count;
    bd_descent_leave(d, b);
    d->position[b] = BD_GONE;
}

/* Write the rows of a block, and the columns that meet no other free block, as a table. Those
 * columns are listed in `sorted`. */
static bd_status extract(bd_descent *d, int32_t b, bd_table *inner) {
    const bd_table *t = d->table;
    int32_t rows = 0, columns = 0;
    int64_t entries = 0;
    for (int32_t i = b; i >= 0; i = d->next_row[i]) {
        d->local[i] = rows++;
        BD_ACROSS(k, t, i) d->later[t->column[k]] = 0;
    }
    for (int32_t i = b; i >= 0; i = d->next_row[i]) BD_ACROSS(k, t, i) {
            entries++;
            if (++d->later[t->column[k]] == 2) d->waiting[columns++] = t->column[k];
        }
    if (bd_work_note(d->work, bd_table_begin(inner, rows, columns, entries, d->work->budget)))
        return d->work->status;
    inner->field = t->field;
    for (int32_t i = b; i >= 0; i = d->next_row[i]) inner->row_label[d->local[i]] = t->row_label[i];
    for (int32_t c = 0; c < columns; c++) {
        int32_t j = d->waiting[c], free_blocks = 0;
        if (t->column_start[j + 1] - t->column_start[j] > d->longest) continue;
        for (int32_t k = bd_descent_tidy(d, j); k--;)
            free_blocks += d->position[bd_descent_met(d, j)[k]] == BD_FREE;
        if (free_blocks > 1) continue;
        BD_DOWN(k, t, j)
        if (bd_sets_find(d->set, t->row[k]) == b)
            bd_table_put(inner, d->local[t->row[k]], t->value[k]);
        d->sorted[inner->columns] = j;
        bd_table_end_column(inner, t->column_label[j]);
    }
    bd_table_finish(inner);
    return bd_work_spend(d->work, 4 * entries);
}

bool bd_descent_deepen(bd_descent *d, int32_t b, int32_t links) {
    bd_block *own = &d->block[b];
    if (d->style->nesting <= 0 || own->size < SMALLEST_SEARCHED || own->size == own->searched)
        return false;
    own->searched = own->size;
    bd_table inner = {0};
    bd_blocks_style style = *d->style;
    bd_blocks_goal goal = {
        .floor = own->depth, .known = own->depth, .enough = INT32_MAX, .family = -1};
    style.nesting--, style.vertices = 0;
    if (style.place_at < INT32_MAX) style.place_at -= links;
    if (extract(d, b, &inner) == BD_OK)
        bd_blocks_descend(&inner, &style, &goal, d->proof, NULL, d->work);
    if (goal.family >= 0) {
        own->depth = goal.bound, own->family = goal.family;
        for (int32_t c = 0; c < inner.columns; c++) bd_descent_pin(d, d->sorted[c]);
    }
    bd_table_free(&inner);
    return goal.family >= 0;
}
