/* A sparser basis of the row space, by adding one row at a time to another. Rows that nearly
 * repeat each other are common in real models, and their differences separate far better. */
#include "dissect/reducer.h"

/* Longer columns do not suggest partners, and a row tries only so many. */
enum { LONGEST_COLUMN = 512, MOST_PARTNERS = 32, MOST_ADDITIONS = 8 };

typedef struct {
    const bd_field *field;
    bd_effort *effort;
    const int32_t *first, *end;
    int32_t count, columns;
    bd_term **rows;
    int32_t *lengths;
    /* The rows of each column as they were when the pass began. */
    int64_t *start;
    int32_t *holders;
    int32_t *shared, *partners, *promise;
    uint64_t *dense; /* the row in hand */
} thinner;

static bd_row row_of(const thinner *t, int32_t i) {
    return (bd_row){t->rows[i], t->rows[i] + t->lengths[i]};
}

static bd_status index_columns(thinner *t) {
    for (int32_t j = 0; j < t->columns + 2; j++) t->start[j] = 0;
    for (int32_t i = 0; i < t->count; i++) BD_TERMS(x, row_of(t, i)) t->start[x->index + 2]++;
    for (int32_t j = 0; j < t->columns; j++) t->start[j + 2] += t->start[j + 1];
    int64_t total = t->start[t->columns + 1];
    bd_status status = BD_GROW(t->effort->budget, t->holders, total);
    if (status != BD_OK) return status;
    for (int32_t i = 0; i < t->count; i++)
        BD_TERMS(x, row_of(t, i)) t->holders[t->start[x->index + 1]++] = i;
    return bd_spend(t->effort, 2 * total);
}

/* List the rows that may be added to u and share at least half their columns with it. Each
 * promises the gain that it would bring if all those entries cancelled. */
static int32_t find_partners(thinner *t, int32_t u) {
    int32_t met = 0, count = 0;
    BD_TERMS(x, row_of(t, u)) {
        int64_t begin = t->start[x->index], end = t->start[x->index + 1];
        if (end - begin > LONGEST_COLUMN) continue;
        for (int64_t k = begin; k < end; k++)
            if (!t->shared[t->holders[k]]++) t->partners[met++] = t->holders[k];
        t->effort->steps += 2 + end - begin;
    }
    for (int32_t i = 0; i < met; i++) {
        int32_t v = t->partners[i];
        bool allowed = v != u && t->first[u] <= t->first[v] && t->first[v] < t->end[u];
        t->promise[v] = 2 * t->shared[v] - t->lengths[v];
        if (allowed && t->promise[v] >= 0) t->partners[count++] = v;
        t->shared[v] = 0;
    }
    return count;
}

static bool same_ratio(const thinner *t, const bd_term *x, const bd_term *y) {
    return bd_times(t->field, t->dense[x->index], y->value) ==
           bd_times(t->field, t->dense[y->index], x->value);
}

/* How many non-zeros the row in hand loses when row v cancels it at *at, which is chosen by a
 * majority vote among the ratios. */
static int32_t gain(thinner *t, int32_t v, const bd_term **at) {
    bd_row row = row_of(t, v);
    int32_t votes = 0, lost = 0;
    *at = NULL;
    BD_TERMS(x, row) {
        if (!t->dense[x->index]) continue;
        if (!votes) *at = x;
        votes += same_ratio(t, x, *at) ? 1 : -1;
    }
    BD_TERMS(x, row) lost += t->dense[x->index] ? same_ratio(t, x, *at) : -1;
    t->effort->steps += 4 + 3 * (int64_t)t->lengths[v];
    return lost;
}

static bd_status cancel(thinner *t, int32_t u, int32_t v, const bd_term *at) {
    const bd_field *f = t->field;
    bd_status status = BD_GROW(t->effort->budget, t->rows[u], t->lengths[u] + t->lengths[v]);
    if (status != BD_OK) return status;
    bd_term *terms = t->rows[u];
    uint64_t factor = bd_mul(f, t->dense[at->index], bd_inv(f, at->value));
    int32_t length = t->lengths[u], kept = 0;
    BD_TERMS(x, row_of(t, v)) {
        if (!t->dense[x->index]) terms[length++].index = x->index;
        t->dense[x->index] = bd_sub(f, t->dense[x->index], bd_mul(f, factor, x->value));
    }
    for (int32_t k = 0; k < length; k++)
        if (t->dense[terms[k].index])
            terms[kept++] = (bd_term){t->dense[terms[k].index], terms[k].index};
    t->lengths[u] = kept;
    return bd_spend(t->effort, 50 + length);
}

/* Return the partner of u that gains most, and that gain in *best, or -1 for both. */
static int32_t best_partner(thinner *t, int32_t u, int32_t *best, const bd_term **best_at) {
    int32_t count = find_partners(t, u), partner = -1, offset = bd_below(t->effort, count);
    *best = -1;
    for (int32_t i = 0, tried = 0; i < count && tried < MOST_PARTNERS; i++) {
        int32_t v = t->partners[(offset + i) % count];
        if (t->promise[v] <= *best) continue;
        const bd_term *at;
        int32_t lost = gain(t, v, &at);
        if (lost > *best) *best = lost, partner = v, *best_at = at;
        tried++;
    }
    return partner;
}

/* Add partners to u while they gain. An even trade is made at times, as it may open the way to a
 * gain. */
static bd_status thin_row(thinner *t, int32_t u) {
    bd_status status = BD_OK;
    BD_TERMS(x, row_of(t, u)) t->dense[x->index] = x->value;
    for (int32_t best = 1, round = 0; best > 0 && round < MOST_ADDITIONS; round++) {
        const bd_term *at = NULL;
        int32_t v = best_partner(t, u, &best, &at);
        if (best > 0 || (best == 0 && !bd_below(t->effort, 4))) BD_TRY(cancel(t, u, v, at));
    }
    BD_TERMS(x, row_of(t, u)) t->dense[x->index] = 0;
    status = bd_spend(t->effort, 10 + t->lengths[u]);
done:
    return status;
}

bd_status bd_dissect_thin(const bd_csr *rows, const bd_field *field, const int32_t *first,
                          const int32_t *end, int64_t steps, bd_basis *out, bd_effort *effort) {
    bd_status status;
    bd_pool pool = {.budget = effort->budget};
    int32_t m = rows->rows;
    bd_rows result = {0};
    thinner t = {.field = field,
                 .effort = effort,
                 .first = first,
                 .end = end,
                 .count = m,
                 .columns = rows->columns,
                 .rows = BD_TAKE(&pool, m, bd_term *),
                 .lengths = BD_TAKE(&pool, m, int32_t),
                 .start = BD_TAKE(&pool, (size_t)rows->columns + 2, int64_t),
                 .shared = BD_TAKE(&pool, m, int32_t),
                 .promise = BD_TAKE(&pool, m, int32_t),
                 .partners = BD_TAKE(&pool, m, int32_t),
                 .dense = BD_TAKE(&pool, rows->columns, uint64_t)};
    int32_t *order = BD_TAKE(&pool, m, int32_t);
    BD_TRY(pool.status);
    for (int32_t i = 0; i < m; i++) {
        int32_t other = bd_below(effort, i + 1);
        order[i] = order[other], order[other] = i;
        BD_TRY(BD_RESIZE(effort->budget, t.rows[i], rows->indptr[i + 1] - rows->indptr[i]));
        for (int64_t k = rows->indptr[i]; k < rows->indptr[i + 1]; k++)
            t.rows[i][t.lengths[i]++] = (bd_term){rows->data[k], rows->indices[k]};
    }
    for (int64_t limit = effort->steps + steps, before = INT64_MAX; effort->steps < limit;) {
        BD_TRY(index_columns(&t));
        if (t.start[t.columns] >= before) break;
        before = t.start[t.columns];
        for (int32_t i = 0; i < m && effort->steps < limit; i++) BD_TRY(thin_row(&t, order[i]));
    }
    for (int32_t i = 0; i < m; i++) BD_TRY(bd_rows_copy(&result, row_of(&t, i), effort->budget));
    status = bd_dissect_export(&result, out, effort);
done:
    bd_rows_free(&result);
    for (int32_t i = 0; t.rows && i < m; i++) bd_free(t.rows[i]);
    bd_free(t.holders);
    bd_pool_free(&pool);
    return status;
}
