#include "bounds/descent.h"

#include <string.h>

enum {
    SWEEP_SHARE = 6, /* all strengths are counted again when one block in so many has gone */
    SWEEP_WORK = 1000000,
    SWEEP_PASSES = 8,
    PATIENCE = 16,
    SMALLEST_SEARCHED = 3,
};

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

static bd_status start(bd_descent *d) {
    const bd_table *t = d->table;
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
    d->longest = longest_affordable(d);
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

/* Count a strength, as far as it matters to a descent that needs `need`. */
static int32_t count_strength(bd_descent *d, int32_t b, int32_t need) {
    int32_t cap = 2 * need + 2, depth = d->block[b].depth;
    if (d->block[b].size == 1 && d->style->place_at > cap &&
        d->style->place_at <= d->block[b].count + 1)
        cap = d->style->place_at;
    bd_descent_rate(d, b, depth + bd_descent_links(d, b, cap - depth));
    return d->block[b].strength;
}

static int32_t alive(const bd_descent *d) { return d->free_count + d->top_count; }

static void contract(bd_descent *d, int32_t b, int32_t *lasted) {
    if (d->position[b] != BD_FREE) bd_descent_free_row(d, b);
    for (int32_t i = b; lasted && i >= 0; i = d->next_row[i]) lasted[i] = alive(d);
    bd_descent_leave(d, b);
    d->position[b] = BD_GONE;
}

/* Count every strength again. Weak rows leave the top, and strong ones go there. Return the least
 * strength if nothing has moved, and otherwise 0. */
static int32_t sweep(bd_descent *d, int32_t need, int32_t *order, int32_t *lasted) {
    int32_t least = INT32_MAX, place_at = d->style->place_at > need ? d->style->place_at : need;
    int32_t turns = 0;
    for (int32_t at = 0; at < d->turns; at++)
        if (d->top[at] >= 0) d->position[d->top[turns] = d->top[at]] = turns, turns++;
    d->turns = turns;
    for (int32_t at = 0; at < turns && !d->work->status; at++) {
        int32_t b = d->top[at], strength = count_strength(d, b, need);
        if (strength < least) least = strength;
        if (strength >= need) continue;
        d->block[b].pinned ? contract(d, b, lasted) : bd_descent_free_row(d, b);
        least = 0;
    }
    int32_t count = d->free_count;
    memcpy(order, d->heap, sizeof *order * (size_t)count);
    while (count-- && !d->work->status) {
        int32_t b = order[count], strength = count_strength(d, b, need);
        if (strength < least) least = strength;
        if (strength < place_at || d->block[b].size > 1 || d->turns == d->table->rows) continue;
        bd_descent_leave(d, b);
        d->position[b] = d->turns, d->top[d->turns++] = b, d->top_count++;
        least = 0;
    }
    return least == INT32_MAX ? 0 : least;
}

/* Write the top rows and the free blocks as a family of this bound. Links are found greedily, so
 * the same search may now find fewer. Then return -1. */
static int32_t record(bd_descent *d, int32_t bound) {
    int32_t family = bd_descent_open_family(d, alive(d));
    for (int32_t at = 0; at < d->turns + d->free_count; at++) {
        int32_t b = at < d->turns ? d->top[at] : d->heap[at - d->turns];
        if (b < 0) continue;
        int32_t wanted = bound - d->block[b].depth, found = bd_descent_links(d, b, wanted);
        if (found < wanted) return -1;
        bd_descent_add_part(d, b, d->links, found);
    }
    return d->work->status ? -1 : family;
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

/* Descend inside a block that has grown by half, and say whether that has deepened it. The
 * recursion is as deep as the style's nesting. */
static bool deepen(bd_descent *d, int32_t b, int32_t need) {
    bd_block *own = &d->block[b];
    int32_t links = own->strength - own->depth;
    bool grown = own->size >= own->searched + (own->searched + 1) / 2;
    if (d->style->nesting <= 0 || own->size < SMALLEST_SEARCHED || own->size + links < need ||
        own->size == own->searched ||
        !(grown || d->block[d->heap[0]].count == 0 || alive(d) < 2 * need))
        return false;
    own->searched = own->size;
    bd_table inner = {0};
    bd_blocks_style style = *d->style;
    bd_blocks_goal goal = {
        .floor = own->depth, .known = own->depth, .enough = INT32_MAX, .family = -1};
    style.nesting--;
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

/* A weakest free block, or else the first top row. */
static int32_t weakest(const bd_descent *d) {
    int32_t at = 0;
    while (!d->free_count && d->top[at] < 0) at++;
    return d->free_count ? d->heap[0] : d->top[at];
}

/* Take the bound that a sweep has found, and say whether it could be. */
static bool reach(bd_descent *d, bd_blocks_goal *goal, int32_t bound) {
    int32_t family = bound > goal->known ? record(d, bound) : goal->family;
    if (bound > goal->known && family < 0) return false;
    goal->bound = bound, goal->family = family;
    return true;
}

bd_status bd_blocks_descend(const bd_table *table, const bd_blocks_style *style,
                            bd_blocks_goal *goal, bd_blocks_proof *proof, int32_t *lasted,
                            bd_work *work) {
    bd_descent d = {.table = table,
                    .style = style,
                    .proof = proof,
                    .work = work,
                    .pool = {.budget = work->budget}};
    int32_t *order = BD_TAKE(&d.pool, table->rows, int32_t), sweep_at = INT32_MAX;
    int32_t idle = 0, was_alive = INT32_MAX; /* sweeps since anything was gained or lost */
    goal->bound = goal->floor, goal->family = -1;
    if (table->columns) start(&d);
    while (!work->status && alive(&d) && goal->bound < goal->enough) {
        int32_t need = goal->bound + 1, b = d.free_count ? d.heap[0] : -1;
        if (style->nesting <= 0 && alive(&d) + (style->nesting ? 0 : 31) < need) break;
        if (b >= 0 && alive(&d) > sweep_at) {
            int32_t estimate = d.block[b].strength, strength = count_strength(&d, b, need);
            if (strength > estimate && d.heap[0] != b) continue;
            if (strength < need) {
                if (!deepen(&d, b, need) && !bd_descent_merge(&d, b)) contract(&d, b, lasted);
                continue;
            }
        }
        if (alive(&d) <= sweep_at || b < 0 || d.block[d.heap[0]].strength >= need) {
            int32_t placed = d.top_count, least = sweep(&d, need, order, lasted);
            bool reached = least >= need && !work->status && reach(&d, goal, least);
            idle = reached || alive(&d) < was_alive ? 0 : idle + 1, was_alive = alive(&d);
            /* Greedy counts can differ from one sweep to the next, and must not go round for ever.
             */
            if (idle > PATIENCE && alive(&d)) contract(&d, weakest(&d), lasted);
            /* Rows that have just gone on top may bring others after them. */
            bool rising =
                d.top_count - placed > d.free_count / (4 * SWEEP_SHARE) && idle < PATIENCE / 2;
            sweep_at = rising ? INT32_MAX : alive(&d) - 1 - alive(&d) / SWEEP_SHARE;
        }
    }
    for (int32_t i = 0; lasted && !work->status && d.block && i < table->rows; i++)
        if (d.position[bd_sets_find(d.set, i)] != BD_GONE) lasted[i] = alive(&d);
    bd_free(d.lists), bd_free(d.echelon);
    bd_pool_free(&d.pool);
    return work->status;
}
