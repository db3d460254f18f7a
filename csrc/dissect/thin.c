/* A sparser basis of the row space, by adding one row at a time to another. Rows that nearly
 * repeat each other are common in real models, and their differences separate far better. */
#include "dissect/reducer.h"
#include <stdlib.h>
#include <string.h>

/* Longer columns do not suggest partners, and a row gives up after so many useless ones. */
enum { LONGEST_COLUMN = 512, MOST_FAILURES = 64 };

/* A pass ends early if a random sample of this many rows loses less than one entry in LEAST_GAIN.
 */
enum { SAMPLE = 4096, LEAST_GAIN = 512 };

typedef struct {
    int64_t promise; /* the gain if all shared entries cancel; the low bits break ties */
    int32_t row;
} partner;

typedef struct {
    const bd_field *field;
    bd_work *work;
    const int32_t *first, *end;
    int32_t count, columns;
    bd_term **rows;
    int32_t *lengths;
    /* The rows of each column as they were when the pass began. */
    int64_t *start;
    int32_t *holders;
    int32_t *shared;
    partner *partners;
    bd_reducer hand; /* only for its row in hand */
    bd_rows result;
} thinner;

static bd_row row_of(const thinner *t, int32_t i) {
    return (bd_row){t->rows[i], t->rows[i] + t->lengths[i]};
}

static bd_status index_columns(thinner *t) {
    for (int32_t j = 0; j < t->columns + 2; j++) t->start[j] = 0;
    for (int32_t i = 0; i < t->count; i++)
        BD_TERMS (x, row_of(t, i)) t->start[x->index + 2]++;
    for (int32_t j = 0; j < t->columns; j++) t->start[j + 2] += t->start[j + 1];
    int64_t total = t->start[t->columns + 1];
    bd_status status = BD_GROW(t->work->budget, t->holders, total);
    if (status != BD_OK) return status;
    for (int32_t i = 0; i < t->count; i++)
        BD_TERMS (x, row_of(t, i)) t->holders[t->start[x->index + 1]++] = i;
    return bd_work_spend(t->work, 2 * total);
}

static int by_promise(const void *left, const void *right) {
    const partner *a = left, *b = right;
    return a->promise != b->promise ? (a->promise < b->promise) * 2 - 1 : a->row - b->row;
}

/* List the rows that may be added to u and share at least half their columns with it. */
static int32_t find_partners(thinner *t, int32_t u) {
    int32_t met = 0, count = 0;
    BD_TERMS (x, row_of(t, u)) {
        int64_t begin = t->start[x->index], end = t->start[x->index + 1];
        if (end - begin > LONGEST_COLUMN) continue;
        for (int64_t k = begin; k < end; k++)
            if (!t->shared[t->holders[k]]++) t->partners[met++].row = t->holders[k];
        t->work->spent += 2 + (end - begin) / 2;
    }
    for (int32_t i = 0; i < met; i++) {
        int32_t v = t->partners[i].row;
        int64_t promise = 2 * (int64_t)t->shared[v] - t->lengths[v];
        if (promise >= 0 && v != u && t->first[u] <= t->first[v] && t->first[v] < t->end[u])
            t->partners[count++] = (partner){16 * promise + bd_work_below(t->work, 16), v};
        t->shared[v] = 0;
    }
    qsort(t->partners, (size_t)count, sizeof *t->partners, by_promise);
    t->work->spent += met + 15 * (int64_t)count;
    return count;
}

static bool same_ratio(const thinner *t, const bd_term *x, const bd_term *y) {
    return bd_times(t->field, t->hand.cells[x->index].value, y->value) ==
           bd_times(t->field, t->hand.cells[y->index].value, x->value);
}

/* How many non-zeros the row in hand loses when row v cancels it at *at, which is chosen by a
 * majority vote among the ratios. Any loss at all is returned as -1. */
static int32_t gain(thinner *t, int32_t v, const bd_term **at) {
    bd_row row = row_of(t, v);
    const bd_cell *cells = t->hand.cells;
    int32_t votes = 0, lost = 0, missing = 0;
    t->work->spent += 4 + t->lengths[v] / 2;
    BD_TERMS (x, row) missing += !cells[x->index].value;
    if (missing > t->lengths[v] / 2) return -1;
    BD_TERMS (x, row) {
        if (!cells[x->index].value) continue;
        if (!votes) *at = x;
        votes += same_ratio(t, x, *at) ? 1 : -1;
    }
    BD_TERMS (x, row) lost += cells[x->index].value && same_ratio(t, x, *at);
    t->work->spent += 4 * (int64_t)t->lengths[v];
    return lost - missing;
}

/* Add to u each partner that gains. An even trade is made at times, as it may open the way to a
 * gain. */
static bd_status thin_row(thinner *t, int32_t u) {
    bd_status status = BD_OK;
    const bd_field *f = t->field;
    int32_t count = find_partners(t, u);
    if (!count) return bd_work_spend(t->work, 4);
    BD_TERMS (x, row_of(t, u)) bd_reducer_add(&t->hand, x->index, x->value);
    for (int32_t i = 0, failures = 0; i < count && failures < MOST_FAILURES; i++) {
        const bd_term *at = NULL;
        int32_t v = t->partners[i].row, lost = gain(t, v, &at);
        failures = lost > 0 ? 0 : failures + 1;
        if (lost < 0 || (lost == 0 && bd_work_below(t->work, 4 * count))) continue;
        uint64_t ratio = bd_mul(f, t->hand.cells[at->index].value, bd_inv(f, at->value));
        BD_TERMS (x, row_of(t, v))
            bd_reducer_add(&t->hand, x->index, bd_neg(f, bd_times(f, ratio, x->value)));
        BD_TRY(bd_work_spend(t->work, 50 + t->lengths[v]));
    }
    bd_rows_clear(&t->result);
    BD_TRY(bd_dissect_unload(&t->hand, &t->result));
    BD_TRY(BD_GROW(t->work->budget, t->rows[u], t->result.used));
    memcpy(t->rows[u], t->result.terms, (size_t)t->result.used * sizeof(bd_term));
    t->lengths[u] = t->result.used;
done:
    return status;
}

bd_status bd_dissect_thin(const bd_csr *rows, const bd_field *field, const int32_t *first,
                          const int32_t *end, int64_t steps, bd_basis *out, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    int32_t m = rows->rows;
    thinner t = {.field = field,
                 .work = work,
                 .first = first,
                 .end = end,
                 .count = m,
                 .columns = rows->columns,
                 .rows = BD_TAKE(&pool, m, bd_term *),
                 .lengths = BD_TAKE(&pool, m, int32_t),
                 .start = BD_TAKE(&pool, (size_t)rows->columns + 2, int64_t),
                 .shared = BD_TAKE(&pool, m, int32_t),
                 .partners = BD_TAKE(&pool, m, partner),
                 .hand = {.field = field, .work = work}};
    int32_t *order = BD_TAKE(&pool, m, int32_t);
    BD_TRY(pool.status);
    BD_TRY(bd_dissect_restart(&t.hand, rows->columns));
    for (int32_t i = 0; i < m; i++) {
        int32_t other = bd_work_below(work, i + 1);
        order[i] = order[other], order[other] = i;
        BD_TRY(BD_RESIZE(work->budget, t.rows[i], rows->indptr[i + 1] - rows->indptr[i]));
        for (int64_t k = rows->indptr[i]; k < rows->indptr[i + 1]; k++)
            t.rows[i][t.lengths[i]++] = (bd_term){rows->data[k], rows->indices[k]};
    }
    for (int64_t limit = work->spent + steps, before = INT64_MAX; work->spent < limit;) {
        BD_TRY(index_columns(&t));
        if (t.start[t.columns] >= before - before / LEAST_GAIN) break;
        before = t.start[t.columns];
        int64_t seen = 0, left = 0;
        for (int32_t i = 0; i < m && work->spent < limit; i++) {
            if (i == SAMPLE && left >= seen - seen / LEAST_GAIN) break;
            seen += t.lengths[order[i]];
            BD_TRY(thin_row(&t, order[i]));
            left += t.lengths[order[i]];
        }
    }
    bd_rows_clear(&t.result);
    for (int32_t i = 0; i < m; i++) BD_TRY(bd_rows_copy(&t.result, row_of(&t, i), work->budget));
    status = bd_dissect_export(&t.result, out, work);
done:
    bd_rows_free(&t.result);
    for (int32_t i = 0; t.rows && i < m; i++) bd_free(t.rows[i]);
    bd_free(t.holders);
    bd_dissect_reducer_free(&t.hand);
    bd_pool_free(&pool);
    return status;
}
