#include "triangular/substitute.h"

bd_status bd_substitution_init(bd_substitution *s, bd_triangle triangle, bd_budget *budget) {
    *s = (bd_substitution){.triangle = triangle, .work = bd_work_start(budget, BD_ANY_WORK, 0)};
    s->pool.budget = budget;
    s->left = bd_big_sum_take(&s->pool, triangle.rows.columns);
    s->step_after = BD_TAKE(&s->pool, triangle.rows.columns, int32_t);
    for (int32_t step = 0; s->step_after && step < triangle.steps; step++)
        s->step_after[triangle.rows.indices[triangle.pivots[step]]] = step + 1;
    return s->pool.status;
}

void bd_substitution_free(bd_substitution *s) {
    bd_big_sum_free(&s->left), bd_euclid_free(&s->euclid);
    bd_big_free(&s->multiplier, 1), bd_big_free(&s->factor, 1), bd_big_free(&s->scale, 1);
    bd_free(s->due.keys);
    bd_pool_free(&s->pool);
}

/* Add a multiple of some entries, and note the steps of the columns that are new. */
static void add(bd_substitution *s, const bd_big *factor, const int32_t *index, bd_numbers values,
                int64_t start, int64_t stop) {
    int32_t known = s->left.count;
    bd_big_sum_add(&s->work, &s->left, factor, index, values, start, stop);
    for (int32_t k = known; k < s->left.count; k++) {
        uint64_t after = (uint64_t)s->step_after[s->left.places[k]];
        if (after) bd_work_note(&s->work, bd_sparse_heap_push(&s->due, after - 1, s->work.budget));
    }
}

/* Subtract a step's row as often as its pivot goes into the entry there. */
static void subtract(bd_substitution *s, int32_t step, const bd_big *pivot, bd_big *entry) {
    const bd_triangle *t = &s->triangle;
    const int64_t *bounds = t->rows.indptr + t->order[step];
    bd_big_divide(&s->work, &s->factor, entry, pivot);
    if (!s->factor.size) return;
    bd_big minus = bd_big_minus(s->factor);
    add(s, &minus, t->rows.indices, t->values, bounds[0], t->pivots[step]);
    add(s, &minus, t->rows.indices, t->values, t->pivots[step] + 1, bounds[1]);
}

/* Multiply all by the least number that lets the pivot go into the entry. */
static void enlarge(bd_substitution *s, const bd_big *pivot, const bd_big *entry) {
    bd_work *work = &s->work;
    bd_big_set(work, &s->factor, *entry);
    bd_big_gcd(work, &s->euclid, &s->factor, pivot);
    bd_big_set(work, &s->scale, pivot->size < 0 ? bd_big_minus(*pivot) : *pivot);
    bd_big_quotient(work, &s->euclid, &s->scale, &s->factor);
    bd_big_scale(work, &s->euclid, &s->multiplier, &s->scale);
    for (int32_t k = 0; k < s->left.count; k++)
        bd_big_scale(work, &s->euclid, &s->left.value[s->left.places[k]], &s->scale);
}

bd_status bd_substitution_clear(bd_substitution *s, const bd_csr *targets, bd_numbers values,
                                int32_t target) {
    const bd_triangle *t = &s->triangle;
    const bd_big one = bd_big_of(1);
    bd_big_sum_empty(&s->left);
    bd_big_set(&s->work, &s->multiplier, one);
    add(s, &one, targets->indices, values, targets->indptr[target], targets->indptr[target + 1]);
    while (s->due.count && s->work.status == BD_OK) {
        int32_t step = (int32_t)bd_sparse_heap_pop(&s->due);
        bd_big pivot = bd_big_at(t->values, t->pivots[step]);
        bd_big *entry = &s->left.value[t->rows.indices[t->pivots[step]]];
        subtract(s, step, &pivot, entry);
        if (!entry->size) continue;
        enlarge(s, &pivot, entry);
        subtract(s, step, &pivot, entry);
    }
    return s->work.status;
}
