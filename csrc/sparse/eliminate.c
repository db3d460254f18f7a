/* Right-looking sparse elimination.
 *
 * A column that only one row meets is pivoted on at once, at no cost. Otherwise the shortest row
 * pivots, on its emptiest column. A long row is spread into a dense array when it is first changed,
 * so that a linking row pays for each short pivot row's length and not for its own. */
#include "sparse/common.h"

#include <string.h>

typedef struct {
    int32_t length;
    int32_t *rows;
} row_list;

typedef struct {
    const bd_field *field;
    bd_sparse_factors *out;
    bd_work work;
    bd_sparse_plan plan;
    int32_t open_later;   /* later rows that are neither pivots nor zero */
    uint8_t *closed;      /* a pivot, or zero */
    uint64_t **spread;    /* the dense form of a row, or NULL */
    row_list spread_rows; /* the open rows that have one */
    int32_t *count;       /* open rows that meet each column */
    row_list *meeting;    /* a superset of those, but for spread rows */
    row_list singletons;  /* columns whose count has been one */
    heap shortest;        /* keys of open rows; stale ones are skipped */
    bd_sparse_vector merged;
} state;

static bd_status append(state *s, row_list *list, int32_t item) {
    bd_status status = BD_GROW(s->work.budget, list->rows, list->length + 4);
    if (status == BD_OK) list->rows[list->length++] = item;
    return status;
}

static bd_status reserve(state *s, bd_sparse_vector *v, int32_t length) {
    bd_status status = BD_GROW(s->work.budget, v->index, length);
    return status == BD_OK ? BD_GROW(s->work.budget, v->value, length) : status;
}

static void release(bd_sparse_vector *v) {
    bd_free(v->index);
    bd_free(v->value);
    v->index = NULL, v->value = NULL;
}

static uint64_t key_of(const state *s, int32_t row) {
    return (uint64_t)(row >= s->plan.leading) << 63 | (uint64_t)s->out->reduced[row].length << 32 |
           (uint64_t)row;
}

static int is_side(const state *s, int32_t column) {
    return s->plan.augmented && column == s->out->columns - 1;
}

static uint64_t entry(const state *s, int32_t row, int32_t column) {
    if (s->spread[row]) return s->spread[row][column];
    const bd_sparse_vector *v = &s->out->reduced[row];
    int32_t low = 0, high = v->length;
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        if (v->index[middle] < column)
            low = middle + 1;
        else
            high = middle;
    }
    return low < v->length && v->index[low] == column ? v->value[low] : 0;
}

static bd_status leave_column(state *s, int32_t column) {
    return --s->count[column] == 1 && !is_side(s, column) ? append(s, &s->singletons, column)
                                                          : BD_OK;
}

static bd_status spread_row(state *s, int32_t row) {
    bd_status status = BD_OK;
    bd_sparse_vector *v = &s->out->reduced[row];
    BD_TRY(BD_RESIZE(s->work.budget, s->spread[row], s->out->columns));
    BD_TRY(append(s, &s->spread_rows, row));
    for (int32_t k = 0; k < v->length; k++) s->spread[row][v->index[k]] = v->value[k];
    release(v);
done:
    return status;
}

static bd_status close_row(state *s, int32_t row) {
    s->closed[row] = 1;
    s->open_later -= row >= s->plan.leading;
    if (!s->spread[row]) return BD_OK;
    bd_sparse_vector *v = &s->out->reduced[row];
    bd_status status = reserve(s, v, v->length);
    if (status != BD_OK) return status;
    for (int32_t j = 0, k = 0; k < v->length; j++)
        if (s->spread[row][j]) v->index[k] = j, v->value[k++] = s->spread[row][j];
    bd_free(s->spread[row]);
    s->spread[row] = NULL;
    return BD_OK;
}

static bd_status add_to_spread(state *s, int32_t row, scaler factor,
                               const bd_sparse_vector *pivot) {
    bd_status status = BD_OK;
    const bd_field field = *s->field;
    uint64_t *dense = s->spread[row];
    int32_t length = s->out->reduced[row].length;
    for (int32_t k = 0; k < pivot->length; k++) {
        int32_t j = pivot->index[k];
        uint64_t before = dense[j];
        dense[j] = add_scaled(&field, before, factor, pivot->value[k]);
        if (!before) {
            s->count[j]++, length++;
        } else if (!dense[j]) {
            length--;
            BD_TRY(leave_column(s, j));
        }
    }
    s->out->reduced[row].length = length;
    status = spend(&s->work, pivot->length);
done:
    return status;
}

static bd_status add_to_sparse(state *s, int32_t row, scaler factor,
                               const bd_sparse_vector *pivot) {
    bd_status status = BD_OK;
    bd_sparse_vector *v = &s->out->reduced[row], *sum = &s->merged;
    int32_t a = 0, n = 0;
    for (int32_t b = 0; b < pivot->length; b++) {
        int32_t j = pivot->index[b];
        for (; a < v->length && v->index[a] < j; a++)
            sum->index[n] = v->index[a], sum->value[n++] = v->value[a];
        uint64_t before = a < v->length && v->index[a] == j ? v->value[a++] : 0;
        uint64_t after = add_scaled(s->field, before, factor, pivot->value[b]);
        if (!before) {
            s->count[j]++;
            BD_TRY(append(s, &s->meeting[j], row));
        }
        if (after)
            sum->index[n] = j, sum->value[n++] = after;
        else
            BD_TRY(leave_column(s, j));
    }
    for (; a < v->length; a++) sum->index[n] = v->index[a], sum->value[n++] = v->value[a];
    BD_TRY(reserve(s, v, n));
    memcpy(v->index, sum->index, (size_t)n * sizeof *v->index);
    memcpy(v->value, sum->value, (size_t)n * sizeof *v->value);
    v->length = n;
    status = spend(&s->work, 2 * ((int64_t)n + pivot->length));
done:
    return status;
}

/* Clear the newest pivot column in one row. `inverse` is that of the pivot entry. */
static bd_status clear_entry(state *s, int32_t row, uint64_t inverse) {
    bd_status status = BD_OK;
    bd_sparse_factors *out = s->out;
    int32_t step = out->rank - 1;
    uint64_t value = s->closed[row] ? 0 : entry(s, row, out->pivot_column[step]);
    if (!value) return BD_OK;

    uint64_t factor = bd_mul(s->field, value, inverse);
    if (s->plan.history) {
        bd_sparse_vector *history = &out->history[row];
        BD_TRY(reserve(s, history, history->length + 4));
        history->index[history->length] = step;
        history->value[history->length++] = factor;
    }
    int32_t length = out->reduced[row].length;
    if (!s->spread[row] && length > 64 && length > out->columns / 16) BD_TRY(spread_row(s, row));
    scaler minus = scaler_of(s->field, bd_neg(s->field, factor));
    const bd_sparse_vector *pivot = &out->reduced[out->pivot_row[step]];
    BD_TRY((s->spread[row] ? add_to_spread : add_to_sparse)(s, row, minus, pivot));

    if (!out->reduced[row].length)
        status = close_row(s, row);
    else if (out->reduced[row].length < length)
        status = bd_sparse_heap_push(&s->shortest, key_of(s, row), s->work.budget);
done:
    return status;
}

/* Pivot on a row, in its emptiest column. */
static bd_status pivot_on(state *s, int32_t row) {
    bd_status status = BD_OK;
    bd_sparse_factors *out = s->out;
    const bd_sparse_vector *v = &out->reduced[row];
    BD_TRY(close_row(s, row));
    int32_t best = 0;
    for (int32_t k = 0; k < v->length; k++) {
        int32_t j = v->index[k];
        BD_TRY(leave_column(s, j));
        if (s->count[j] < s->count[v->index[best]] && !is_side(s, j)) best = k;
    }
    int32_t column = v->index[best];
    out->pivot_row[out->rank] = row;
    out->pivot_column[out->rank++] = column;
    BD_TRY(spend(&s->work, v->length));
    if (!s->count[column]) goto done;

    uint64_t inverse = bd_inv(s->field, v->value[best]);
    for (int32_t k = 0; k < s->meeting[column].length; k++)
        BD_TRY(clear_entry(s, s->meeting[column].rows[k], inverse));
    int32_t open = 0;
    for (int32_t k = 0; k < s->spread_rows.length; k++) {
        int32_t other = s->spread_rows.rows[k];
        BD_TRY(clear_entry(s, other, inverse));
        if (!s->closed[other]) s->spread_rows.rows[open++] = other;
    }
    s->spread_rows.length = open;
done:
    return status;
}

/* The open row that meets a column whose count is one. */
static int32_t only_row(const state *s, int32_t column) {
    const row_list *lists[] = {&s->meeting[column], &s->spread_rows};
    for (int i = 0; i < 2; i++)
        for (int32_t k = 0; k < lists[i]->length; k++) {
            int32_t row = lists[i]->rows[k];
            if (!s->closed[row] && entry(s, row, column)) return row;
        }
    return -1;
}

/* Set *row to the next pivot row, or to -1 when there is none. */
static bd_status choose_row(state *s, int32_t *row) {
    while (s->singletons.length) {
        int32_t column = s->singletons.rows[--s->singletons.length];
        *row = s->count[column] == 1 && !is_side(s, column) ? only_row(s, column) : -1;
        if (*row >= 0 && (*row < s->plan.leading || !s->plan.frozen)) return BD_OK;
    }
    while (s->shortest.count) {
        uint64_t key = bd_sparse_heap_pop(&s->shortest);
        *row = (int32_t)(key & INT32_MAX);
        if (s->closed[*row]) continue;
        if (*row >= s->plan.leading && s->plan.frozen) break;
        if (key >= key_of(s, *row)) return BD_OK;
        bd_status status = bd_sparse_heap_push(&s->shortest, key_of(s, *row), s->work.budget);
        if (status != BD_OK) return status;
    }
    *row = -1;
    return BD_OK;
}

static bd_status load(state *s, const bd_csr *matrix) {
    bd_status status = BD_OK;
    bd_budget *budget = s->work.budget;
    for (int64_t k = 0; k < matrix->indptr[matrix->rows]; k++) s->count[matrix->indices[k]]++;
    for (int32_t j = 0; j < matrix->columns; j++) {
        if (s->count[j]) BD_TRY(BD_RESIZE(budget, s->meeting[j].rows, s->count[j] + 4));
        if (s->count[j] == 1) BD_TRY(append(s, &s->singletons, j));
    }
    for (int32_t i = 0; i < matrix->rows; i++) {
        bd_sparse_vector *v = &s->out->reduced[i];
        int64_t start = matrix->indptr[i];
        v->length = (int32_t)(matrix->indptr[i + 1] - start);
        BD_TRY(reserve(s, v, v->length));
        for (int32_t k = 0; k < v->length; k++) {
            v->index[k] = matrix->indices[start + k], v->value[k] = matrix->data[start + k];
            BD_TRY(append(s, &s->meeting[v->index[k]], i));
        }
        BD_TRY(v->length ? bd_sparse_heap_push(&s->shortest, key_of(s, i), budget)
                         : close_row(s, i));
        BD_TRY(spend(&s->work, v->length));
    }
done:
    return status;
}

static bool rest_is_dense_work(const state *s) {
    double rows = s->open_later, columns = s->out->columns - s->out->rank;
    double dense = s->plan.rest_cost * rows * columns * (rows < columns ? rows : columns);
    return rows * columns < s->plan.rest_area && (double)s->work.spent > dense;
}

bd_status bd_sparse_eliminate(const bd_csr *matrix, const bd_field *field, bd_sparse_plan plan,
                              bd_budget *budget, bd_sparse_factors *out) {
    bd_status status = BD_OK;
    int32_t m = matrix->rows, n = matrix->columns, row;
    *out = (bd_sparse_factors){.rows = m, .columns = n};
    state s = {.field = field,
               .out = out,
               .work = bd_work_start(budget, BD_ANY_WORK, 0),
               .plan = plan,
               .open_later = m - plan.leading};
    BD_TRY(BD_RESIZE(budget, out->pivot_row, m));
    BD_TRY(BD_RESIZE(budget, out->pivot_column, m));
    BD_TRY(BD_RESIZE(budget, out->reduced, m));
    BD_TRY(BD_RESIZE(budget, out->history, m));
    BD_TRY(BD_RESIZE(budget, s.closed, m));
    BD_TRY(BD_RESIZE(budget, s.spread, m));
    BD_TRY(BD_RESIZE(budget, s.count, n));
    BD_TRY(BD_RESIZE(budget, s.meeting, n));
    BD_TRY(reserve(&s, &s.merged, n));
    BD_TRY(load(&s, matrix));
    while (plan.frozen || s.open_later) {
        BD_TRY(choose_row(&s, &row));
        if (row < 0) break;
        BD_TRY(pivot_on(&s, row));
        if ((double)s.work.spent > plan.work_limit) BD_TRY(BD_OVERFLOW);
        if (rest_is_dense_work(&s)) break;
    }
    for (int32_t i = 0; i < m; i++)
        if (s.spread[i]) BD_TRY(close_row(&s, i));
done:
    for (int32_t i = 0; s.spread && i < m; i++) bd_free(s.spread[i]);
    for (int32_t j = 0; s.meeting && j < n; j++) bd_free(s.meeting[j].rows);
    bd_free(s.closed);
    bd_free(s.spread);
    bd_free(s.spread_rows.rows);
    bd_free(s.count);
    bd_free(s.meeting);
    bd_free(s.singletons.rows);
    bd_free(s.shortest.keys);
    release(&s.merged);
    if (status != BD_OK) bd_sparse_factors_free(out);
    return status;
}

void bd_sparse_factors_free(bd_sparse_factors *factors) {
    for (int32_t i = 0; i < factors->rows; i++) {
        if (factors->reduced) release(&factors->reduced[i]);
        if (factors->history) release(&factors->history[i]);
    }
    bd_free(factors->pivot_row);
    bd_free(factors->pivot_column);
    bd_free(factors->reduced);
    bd_free(factors->history);
    *factors = (bd_sparse_factors){0};
}
