/* Back substitution in the two triangular factors, and the product of two matrices. */
#include "sparse/common.h"

static void add_row(accumulator *a, const bd_field *field, uint64_t factor, const int32_t *index,
                    const uint64_t *value, int64_t length) {
    uint64_t *restrict sum = a->value;
    for (int64_t k = 0; k < length && a->count < a->width; k++) touch(a, index[k]);
    if (!field) {
        for (int64_t k = 0; k < length; k++) sum[index[k]] += factor * value[k];
        return;
    }
    scaler s = scaler_of(field, factor);
    for (int64_t k = 0; k < length; k++)
        sum[index[k]] = add_scaled(field, sum[index[k]], s, value[k]);
}

bd_status bd_sparse_rest(const bd_sparse_factors *factors, bd_budget *budget, bd_sparse_rows *out) {
    bd_status status = BD_OK;
    accumulator row = {0};
    uint8_t *is_pivot = NULL;
    BD_TRY(bd_sparse_accumulator_init(&row, factors->columns, budget));
    BD_TRY(BD_RESIZE(budget, is_pivot, factors->rows));
    for (int32_t step = 0; step < factors->rank; step++) is_pivot[factors->pivot_row[step]] = 1;
    for (int32_t i = 0; i < factors->rows; i++) {
        const bd_sparse_vector *v = &factors->reduced[i];
        if (is_pivot[i] || !v->length) continue;
        add_row(&row, NULL, 1, v->index, v->value, v->length);
        BD_TRY(bd_sparse_flush(&row, budget, out));
    }
done:
    bd_sparse_accumulator_free(&row);
    bd_free(is_pivot);
    return status;
}

bd_status bd_sparse_reduce(const bd_sparse_factors *factors, const bd_field *field,
                           double size_limit, double work_limit, bd_budget *budget,
                           bd_sparse_rows *out) {
    bd_status status = BD_OK;
    bd_work work = bd_work_start(budget, BD_ANY_WORK, 0);
    accumulator sum = {0};
    int32_t *finished = NULL; /* for a later step's pivot column, 1 + its row in `out` */
    BD_TRY(bd_sparse_accumulator_init(&sum, factors->columns, budget));
    BD_TRY(BD_RESIZE(budget, finished, factors->columns));
    for (int32_t step = factors->rank - 1; step >= 0; step--) {
        const bd_sparse_vector *v = &factors->reduced[factors->pivot_row[step]];
        int32_t column = factors->pivot_column[step], own = 0;
        while (v->index[own] != column) own++;
        uint64_t inverse = bd_inv(field, v->value[own]), minus = bd_neg(field, inverse);
        add_row(&sum, field, inverse, v->index, v->value, v->length);
        for (int32_t k = 0; k < v->length; k++) {
            int32_t row = finished[v->index[k]];
            if (!row) continue;
            int64_t start = out->indptr[row - 1], length = out->indptr[row] - start;
            add_row(&sum, field, bd_mul(field, minus, v->value[k]), out->indices + start,
                    out->data + start, length);
            BD_TRY(spend(&work, length));
        }
        BD_TRY(spend(&work, v->length));
        BD_TRY(bd_sparse_flush(&sum, budget, out));
        finished[column] = out->rows;
        if ((double)out->size > size_limit || (double)work.spent > work_limit) BD_TRY(BD_OVERFLOW);
    }
done:
    bd_sparse_accumulator_free(&sum);
    bd_free(finished);
    return status;
}

void bd_sparse_complete(const bd_sparse_factors *factors, const bd_field *field, uint64_t *x) {
    for (int32_t step = factors->rank - 1; step >= 0; step--) {
        const bd_sparse_vector *v = &factors->reduced[factors->pivot_row[step]];
        int32_t column = factors->pivot_column[step];
        uint64_t rest = 0, pivot = 1;
        for (int32_t k = 0; k < v->length; k++) {
            if (v->index[k] == column)
                pivot = v->value[k];
            else
                rest = bd_sub(field, rest, bd_mul(field, v->value[k], x[v->index[k]]));
        }
        x[column] = bd_mul(field, rest, bd_inv(field, pivot));
    }
}

bd_status bd_sparse_relations(const bd_sparse_factors *factors, const bd_field *field,
                              const int32_t *dependent, int32_t count, bd_budget *budget,
                              bd_sparse_rows *out) {
    bd_status status = BD_OK;
    bd_work work = bd_work_start(budget, BD_ANY_WORK, 0);
    accumulator sum = {0};
    heap waiting = {0}; /* steps, latest first, whose reduced row is yet to be written out */
    BD_TRY(bd_sparse_accumulator_init(&sum, factors->rows, budget));
    for (int32_t d = 0; d < count; d++) {
        int32_t row = dependent[d];
        touch(&sum, row);
        sum.value[row] = 1;
        for (;;) {
            const bd_sparse_vector *history = &factors->history[row];
            scaler minus = scaler_of(field, bd_neg(field, sum.value[row]));
            for (int32_t k = 0; minus.factor && k < history->length; k++) {
                int32_t step = history->index[k], source = factors->pivot_row[step];
                if (!sum.listed[source])
                    BD_TRY(bd_sparse_heap_push(&waiting, (uint64_t)(INT32_MAX - step), budget));
                touch(&sum, source);
                sum.value[source] = add_scaled(field, sum.value[source], minus, history->value[k]);
            }
            BD_TRY(spend(&work, history->length));
            if (!waiting.count) break;
            row = factors->pivot_row[INT32_MAX - bd_sparse_heap_pop(&waiting)];
        }
        BD_TRY(bd_sparse_flush(&sum, budget, out));
    }
done:
    bd_sparse_accumulator_free(&sum);
    bd_free(waiting.keys);
    return status;
}

bd_status bd_sparse_multiply(const bd_csr *left, const bd_csr *right, const bd_field *field,
                             bd_budget *budget, bd_sparse_rows *out) {
    bd_status status = BD_OK;
    bd_work work = bd_work_start(budget, BD_ANY_WORK, 0);
    accumulator sum = {0};
    BD_TRY(bd_sparse_accumulator_init(&sum, right->columns, budget));
    for (int32_t i = 0; i < left->rows; i++) {
        /* A long row will reach most places, and listing them all first is the cheaper way. */
        if (left->indptr[i + 1] - left->indptr[i] > sum.width / 4)
            for (int32_t j = 0; j < sum.width; j++) touch(&sum, j);
        for (int64_t k = left->indptr[i]; k < left->indptr[i + 1]; k++) {
            int64_t start = right->indptr[left->indices[k]];
            int64_t length = right->indptr[left->indices[k] + 1] - start;
            add_row(&sum, field, left->data[k], right->indices + start, right->data + start,
                    length);
            BD_TRY(spend(&work, length));
        }
        BD_TRY(bd_sparse_flush(&sum, budget, out));
    }
done:
    bd_sparse_accumulator_free(&sum);
    return status;
}
