/* The row operations that reduce a panel are a matrix I - N S, where S picks out the pivot rows.
 * N has a column for each pivot, and is stored in the pivot columns, whose true entries are known.
 * Applying the operations to other columns is then one product (product.h), and since
 *
 *     (I - N' S')(I - N S) = I - ((I - N' S') N) S - N' S',
 *
 * two sets of operations are composed by treating the first N as ordinary columns. So a panel is
 * reduced by halves, down to leaves. A leaf finds its pivots in a small copy of a few rows, and
 * reaches the panel's other rows by a product too. */
#include "dense/panel.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLE_ROWS = BD_DENSE_ROUND + BD_DENSE_SPARE_ROWS };

/* A copy of some rows of a leaf, and where each came from. */
typedef struct {
    bd_dense m;
    int64_t source[SAMPLE_ROWS];
    _Alignas(64) uint64_t words[SAMPLE_ROWS * BD_DENSE_LEAF_WORDS];
} sample;

bool bd_dense_is_live(const bd_dense_panel *p, int64_t i, bd_dense_range columns) {
    const bd_dense *m = p->context->matrix;
    const uint64_t *row = bd_dense_row(m, i);
    int64_t end = bd_dense_words(m->width, columns.end);
    for (int64_t w = bd_dense_words(m->width, columns.begin); w < end; w++)
        if (row[w] & p->free[w]) return true;
    return false;
}

/* Copy rows that may hold a pivot: the first ones, or else ones spread evenly over them all,
 * since neighbours are often dependent. */
static void draw(const bd_dense_panel *p, sample *s, bd_dense_range leaf, bool spread) {
    const bd_dense *m = p->context->matrix;
    int64_t room = p->context->kernel.round + BD_DENSE_SPARE_ROWS, live = 0, seen = 0;
    int64_t offset = bd_dense_words(m->width, leaf.begin);
    int64_t words = bd_dense_words(m->width, s->m.columns);
    for (int64_t i = p->rank; spread && i < p->rows.end; i++) live += bd_dense_is_live(p, i, leaf);
    s->m.rows = 0;
    if (spread && !live) return;
    for (int64_t i = p->rank; i < p->rows.end && s->m.rows < room; i++) {
        if (!bd_dense_is_live(p, i, leaf) || seen++ < live * s->m.rows / room) continue;
        uint64_t *copy = bd_dense_row(&s->m, s->m.rows);
        if (words < s->m.stride) memset(copy, 0, (size_t)s->m.stride * 8);
        memcpy(copy, bd_dense_row(m, i) + offset, (size_t)words * 8);
        s->source[s->m.rows++] = i;
    }
}

/* Reduce a sample, leaving N in its pivot columns and its pivot rows first. Return their number. */
static int64_t reduce_sample(const bd_dense_panel *p, sample *s, int64_t first_column) {
    const bd_dense_kernel *k = &p->context->kernel;
    int64_t found = 0;
    for (int64_t j = 0; j < s->m.columns && found < bd_dense_min(k->round, s->m.rows); j++) {
        if (!bd_dense_get(p->free, k->width, first_column + j)) continue;
        int64_t i = bd_dense_find_entry(&s->m, found, j);
        if (i == s->m.rows) continue;
        bd_dense_swap_rows(&s->m, found, i, 0, s->m.stride);
        int64_t source = s->source[i];
        s->source[i] = s->source[found], s->source[found] = source;

        /* With the pivot a lowered to a - 1, the step leaves (column - unit vector) / a: N. */
        uint64_t *row = bd_dense_row(&s->m, found), a = bd_dense_get(row, k->width, j);
        bd_dense_set(row, k->width, j, bd_sub(k->field, a, 1));
        k->pivot(&s->m, found, j, bd_inv(k->field, a));
        bd_dense_set(p->free, k->width, first_column + j, 0);
        p->context->pivots[p->rank + found++] = (int32_t)(first_column + j);
    }
    return found;
}

static void swap_rows(bd_dense_panel *p, int64_t i, int64_t j) {
    const bd_dense *m = p->context->matrix;
    bd_dense_swap_rows(m, i, j, bd_dense_words(m->width, p->columns.begin),
                       bd_dense_words(m->width, p->columns.end));
    if (i == j || p->columns.end == m->columns) return;
    p->owed[p->swaps][0] = (int32_t)i;
    p->owed[p->swaps++][1] = (int32_t)j;
}

/* Bring a reduced sample's pivot rows up, below the earlier ones. */
static void adopt(bd_dense_panel *p, sample *s, int64_t found, int64_t first_column) {
    const bd_dense *m = p->context->matrix;
    for (int64_t t = 0; t < found; t++, p->rank++) {
        swap_rows(p, p->rank, s->source[t]);
        for (int64_t u = t + 1; s->source[t] != p->rank && u < found; u++)
            if (s->source[u] == p->rank) s->source[u] = s->source[t];
        memcpy(bd_dense_row(m, p->rank) + bd_dense_words(m->width, first_column),
               bd_dense_row(&s->m, t), (size_t)bd_dense_words(m->width, s->m.columns) * 8);
        if (s->source[t] > p->lowest) p->lowest = s->source[t];
    }
}

static int compare(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

/* Later rows can hold a pivot that earlier ones passed. Each is still the first entry of its row,
 * so only the order of the rows needs mending. */
void bd_dense_sort_pivots(bd_dense_panel *p, int64_t first) {
    int32_t *pivots = p->context->pivots, *sorted = p->sorted;
    int64_t i = first + 1;
    while (i < p->rank && pivots[i - 1] < pivots[i]) i++;
    if (i >= p->rank) return;
    size_t count = (size_t)(p->rank - first);
    memcpy(sorted + first, pivots + first, count * sizeof *sorted);
    qsort(sorted + first, count, sizeof *sorted, compare);
    for (i = first; i < p->rank; i++)
        for (int32_t pivot; (pivot = pivots[i]) != sorted[i];) {
            int32_t *place = bsearch(&pivot, sorted + first, count, sizeof *sorted, compare);
            pivots[i] = pivots[place - sorted], pivots[place - sorted] = pivot;
            swap_rows(p, i, place - sorted);
        }
}

static bd_status reduce_leaf(bd_dense_panel *p, bd_dense_range leaf) {
    const bd_dense *m = p->context->matrix;
    int64_t first = p->rank, count = leaf.end - leaf.begin;
    sample s;
    s.m = (bd_dense){
        m->field, m->width, 0, count, bd_dense_words(m->width, p->context->kernel.leaf), s.words};
    bd_status status = BD_OK;
    for (bool spread = false; p->rank - first < count;) {
        BD_TRY(bd_budget_check(p->context->budget));
        draw(p, &s, leaf, spread);
        int64_t found = reduce_sample(p, &s, leaf.begin);
        if (!found) break;
        adopt(p, &s, found, leaf.begin);
        bd_dense_product rest = {p->rows, leaf, {p->rank - found, p->rank}, false};
        BD_TRY(bd_dense_subtract(p->context, rest));
        spread = found < p->context->kernel.round;
    }
    bd_dense_sort_pivots(p, first);
    p->next = leaf.end;
done:
    return status;
}

/* Apply to other columns the operations of the pivots from row `first` on. */
static bd_status apply(const bd_dense_panel *p, int64_t first, bd_dense_range columns) {
    return bd_dense_subtract(p->context,
                             (bd_dense_product){p->rows, columns, {first, p->rank}, true});
}

/* The recursion is as deep as the logarithm of a panel's leaves. */
static bd_status reduce_columns(bd_dense_panel *p, bd_dense_range columns) {
    const bd_dense_kernel *k = &p->context->kernel;
    if (columns.begin == columns.end || p->rank == p->rows.end ||
        p->rank - p->rows.begin + k->leaf > k->depth)
        return BD_OK;
    if (columns.end - columns.begin <= k->leaf) return reduce_leaf(p, columns);
    int64_t half = k->leaf, first = p->rank;
    while (2 * half < columns.end - columns.begin) half *= 2;
    bd_dense_range left = {columns.begin, columns.begin + half}, right = {left.end, columns.end};
    bd_status status = BD_OK;
    BD_TRY(reduce_columns(p, left));
    BD_TRY(apply(p, first, right));
    first = p->rank;
    BD_TRY(reduce_columns(p, right));
    BD_TRY(apply(p, first, left));
done:
    return status;
}

bd_status bd_dense_panel_reduce(bd_dense_panel *p) { return reduce_columns(p, p->columns); }

static void swap_part(void *argument, int thread, int part) {
    (void)thread;
    const bd_dense_panel *p = argument;
    const bd_dense *m = p->context->matrix;
    bd_dense_range words = {bd_dense_words(m->width, p->columns.end), m->stride};
    words = bd_dense_part(words, part, p->context->threads);
    for (int t = 0; t < p->swaps; t++)
        bd_dense_swap_rows(m, p->owed[t][0], p->owed[t][1], words.begin, words.end);
}

bd_status bd_dense_panel_extend(bd_dense_panel *p) {
    if (p->swaps) bd_dense_team_run(p->context->team, swap_part, p, p->context->threads);
    p->swaps = 0;
    return apply(p, p->rows.begin, (bd_dense_range){p->columns.end, p->context->matrix->columns});
}
