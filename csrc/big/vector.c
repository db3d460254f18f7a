#include "big/vector.h"

bd_status bd_big_desk_init(bd_big_desk *d, int32_t width, bd_budget *budget) {
    *d = (bd_big_desk){.work = bd_work_start(budget, BD_ANY_WORK, 0), .pool.budget = budget};
    d->sum = bd_big_sum_take(&d->pool, width);
    return d->pool.status;
}

void bd_big_desk_free(bd_big_desk *d) {
    bd_big_sum_free(&d->sum), bd_big_free(&d->factor, 1), bd_euclid_free(&d->euclid);
    bd_free(d->entry);
    bd_pool_free(&d->pool);
}

void bd_big_desk_add(bd_big_desk *d, const bd_big *factor, const bd_big_vector *vector) {
    bd_numbers values = {.bigs = vector->value};
    bd_big_sum_add(&d->work, &d->sum, factor, vector->index, values, 0, vector->length);
}

void bd_big_desk_subtract(bd_big_desk *d, const bd_big_vector *vector) {
    bd_big minus = bd_big_minus(d->factor);
    bd_big_desk_add(d, &minus, vector);
}

/* With one bit more, the last shift does the rounding. */
void bd_big_desk_scale(bd_big_desk *d, int64_t bits, const bd_big *divisor) {
    for (int32_t k = 0; k < d->sum.count; k++) {
        bd_big *value = &d->sum.value[d->sum.places[k]];
        bd_big_shift_up(&d->work, value, bits + (divisor != NULL));
        if (!divisor) continue;
        bd_big_quotient(&d->work, &d->euclid, value, divisor);
        bd_big_shift_down(&d->work, value, 1);
    }
}

void bd_big_desk_probe(bd_big_desk *d, const bd_big_vector *probe, int64_t shift) {
    d->factor.size = 0;
    for (int32_t k = 0; k < probe->length; k++)
        if (d->sum.listed[probe->index[k]])
            bd_big_add_product(&d->work, &d->factor, &d->sum.value[probe->index[k]],
                               &probe->value[k]);
    if (shift) bd_big_shift_down(&d->work, &d->factor, shift);
    bd_work_spend(&d->work, 2 + probe->length / 2);
}

bd_status bd_big_desk_take(bd_big_desk *d, bd_big_vector *out) {
    bd_big_sum *sum = &d->sum;
    *out = (bd_big_vector){0};
    if (bd_work_note(&d->work, BD_GROW(d->work.budget, d->entry, sum->count + 1)) != BD_OK)
        return d->work.status;
    int32_t length = 0;
    for (int32_t k = 0; k < sum->count; k++)
        if (sum->value[sum->places[k]].size) d->entry[length++] = sum->value[sum->places[k]];
    out->value = bd_big_pack(&d->work, d->entry, length, (size_t)(length + 1) / 2 * 8);
    if (!out->value) return d->work.status;
    out->index = (int32_t *)(out->value + length);
    for (int32_t k = 0; k < sum->count; k++)
        if (sum->value[sum->places[k]].size) out->index[out->length++] = sum->places[k];
    for (int32_t k = 1; k < length; k++)
        if (bd_big_compare_sizes(&out->value[k], &out->value[out->largest]) > 0) out->largest = k;
    bd_big_sum_empty(sum);
    return bd_work_spend(&d->work, 4 * (int64_t)length);
}
