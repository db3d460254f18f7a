/* Left-looking elimination: a vector is reduced by the steps that it meets, earliest first. */
#include "rows/span.h"

enum { SHORT_VECTOR = 8 }; /* below this, a scaler costs more than it saves */

bd_status bd_span_init(bd_span *span, int32_t vectors, int32_t columns, bd_work *work,
                       bd_pool *pool) {
    *span = (bd_span){.work = work,
                      .name = BD_TAKE(pool, vectors, int32_t),
                      .column = BD_TAKE(pool, vectors, int32_t),
                      .inverse = BD_TAKE(pool, vectors, uint64_t),
                      .remainders.start = BD_TAKE(pool, vectors + 1, int64_t),
                      .histories.start = BD_TAKE(pool, vectors + 1, int64_t),
                      .step_after = BD_TAKE(pool, columns, int32_t),
                      .weight = BD_TAKE(pool, vectors, uint64_t),
                      .due = BD_TAKE(pool, vectors / 64 + 1, uint64_t),
                      .block = BD_TAKE(pool, vectors / 4096 + 1, uint64_t),
                      .term_name = BD_TAKE(pool, vectors, int32_t),
                      .term_value = BD_TAKE(pool, vectors, uint64_t)};
    if (pool->status != BD_OK) return pool->status;
    return bd_sparse_accumulator_init(&span->sum, columns, pool->budget);
}

void bd_span_free(bd_span *span) {
    bd_free(span->remainders.index), bd_free(span->remainders.value);
    bd_free(span->histories.index), bd_free(span->histories.value);
    bd_sparse_accumulator_free(&span->sum);
}

void bd_span_restart(bd_span *span, const bd_field *field) {
    while (span->steps) span->step_after[span->column[--span->steps]] = 0;
    span->field = field;
}

static bd_status make_room(bd_span *span, bd_span_list *list, int64_t more) {
    int64_t size = list->start[span->steps] + more + 1;
    bd_status status = BD_GROW(span->work->budget, list->index, size);
    return status == BD_OK ? BD_GROW(span->work->budget, list->value, size) : status;
}

static inline void make_due(bd_span *span, int32_t step) {
    span->due[step >> 6] |= UINT64_C(1) << (step & 63);
    span->block[step >> 12] |= UINT64_C(1) << (step >> 6 & 63);
}

/* Take the earliest or the latest step that is due in a block. */
static inline int32_t take_due(bd_span *span, int32_t block, bool earliest) {
    uint64_t words = span->block[block];
    int32_t word = 64 * block + (earliest ? __builtin_ctzll(words) : 63 - __builtin_clzll(words));
    int bit = earliest ? __builtin_ctzll(span->due[word]) : 63 - __builtin_clzll(span->due[word]);
    span->due[word] ^= UINT64_C(1) << bit;
    if (!span->due[word]) span->block[block] ^= UINT64_C(1) << (word & 63);
    return 64 * word + bit;
}

static inline void meet(bd_span *span, int32_t column) {
    if (span->sum.listed[column]) return;
    touch(&span->sum, column);
    if (span->step_after[column]) make_due(span, span->step_after[column] - 1);
}

/* Subtract `factor` times vector s of a list from a dense vector, and return its length. */
static inline int64_t subtract(const bd_field *over, uint64_t *restrict dense, uint64_t factor,
                               const bd_span_list *list, int32_t s) {
    const bd_field field = *over;
    int64_t length = list->start[s + 1] - list->start[s];
    const int32_t *index = list->index + list->start[s];
    const uint64_t *value = list->value + list->start[s];
    uint64_t minus = bd_neg(&field, factor);
    if (length < SHORT_VECTOR) {
        for (int64_t k = 0; k < length; k++)
            dense[index[k]] = bd_add(&field, dense[index[k]], bd_mul(&field, minus, value[k]));
    } else {
        scaler by = scaler_of(&field, minus);
        for (int64_t k = 0; k < length; k++)
            dense[index[k]] = add_scaled(&field, dense[index[k]], by, value[k]);
    }
    return length;
}

/* Clear the pivot columns in the vector in hand. Its history becomes that of the next step. */
static bd_status reduce(bd_span *span) {
    bd_span_list *history = &span->histories, *remainders = &span->remainders;
    bd_status status;
    BD_TRY(make_room(span, history, span->steps));
    int64_t end = history->start[span->steps];
    for (int32_t block = 0; block <= span->steps >> 12; block++)
        while (span->block[block]) {
            int32_t s = take_due(span, block, true);
            uint64_t *entry = &span->sum.value[span->column[s]];
            if (!*entry) continue;
            uint64_t factor = bd_mul(span->field, *entry, span->inverse[s]);
            *entry = 0, history->index[end] = s, history->value[end++] = factor;
            for (int64_t k = remainders->start[s]; k < remainders->start[s + 1]; k++)
                meet(span, remainders->index[k]);
            BD_TRY(
                spend(span->work, subtract(span->field, span->sum.value, factor, remainders, s)));
        }
    history->start[span->steps + 1] = end;
done:
    return status;
}

/* Write the history in hand, which is in remainders, in the vectors that they came from. */
static bd_status relate(bd_span *span) {
    const bd_span_list *history = &span->histories;
    bd_status status = BD_OK;
    uint64_t weight = 1;
    span->terms = 0;
    for (int32_t s = span->steps, block = s >> 12;;) {
        for (int64_t k = history->start[s]; k < history->start[s + 1]; k++)
            if (!span->weight[history->index[k]]) make_due(span, history->index[k]);
        BD_TRY(spend(span->work, subtract(span->field, span->weight, weight, history, s)));
        do {
            while (block >= 0 && !span->block[block]) block--;
            if (block < 0) goto done;
            s = take_due(span, block, false);
        } while (!(weight = span->weight[s]));
        span->weight[s] = 0;
        span->term_name[span->terms] = span->name[s], span->term_value[span->terms++] = weight;
    }
done:
    return status;
}

/* Make a step of the vector in hand. */
static bd_status keep(bd_span *span, int32_t name, int32_t pivot) {
    bd_span_list *remainders = &span->remainders;
    bd_status status = make_room(span, remainders, span->sum.count);
    if (status != BD_OK) return status;
    int32_t s = span->steps++;
    int64_t end = remainders->start[s];
    for (int32_t k = 0; k < span->sum.count; k++) {
        int32_t j = span->sum.places[k];
        if (j != pivot && span->sum.value[j])
            remainders->index[end] = j, remainders->value[end++] = span->sum.value[j];
    }
    remainders->start[s + 1] = end;
    uint64_t entry = span->sum.value[pivot];
    bool unit = entry == 1 || entry == bd_neg(span->field, 1);
    span->inverse[s] = unit ? entry : bd_inv(span->field, entry);
    span->name[s] = name, span->column[s] = pivot, span->step_after[pivot] = s + 1;
    return BD_OK;
}

bd_status bd_span_take(bd_span *span, int32_t name, const int32_t *index, const uint64_t *value,
                       int32_t length, bool *dependent) {
    bd_status status;
    accumulator *sum = &span->sum;
    for (int32_t k = 0; k < length; k++) meet(span, index[k]), sum->value[index[k]] = value[k];
    BD_TRY(reduce(span));
    int32_t pivot = -1;
    for (int32_t k = 0; k < sum->count; k++) {
        int32_t j = sum->places[k];
        if (sum->value[j] && (pivot < 0 || span->demand[j] < span->demand[pivot])) pivot = j;
    }
    *dependent = pivot < 0;
    if (*dependent) BD_TRY(relate(span));
    if (!*dependent && name >= 0) BD_TRY(keep(span, name, pivot));
    status = spend(span->work, sum->count);
    while (sum->count) {
        int32_t j = sum->places[--sum->count];
        sum->value[j] = 0, sum->listed[j] = 0;
    }
done:
    return status;
}
