#include "hidden/tableau.h"

#include "core/memory.h"
#include <string.h>

static void drop_rows(bd_hidden_tableau *t) {
    for (int32_t i = 0; i < t->rank; i++) bd_free(t->rows[i].owned);
    t->rank = 0;
}

void bd_hidden_tableau_clear(bd_hidden_tableau *t) {
    drop_rows(t);
    bd_free(t->rows);
    bd_free(t->row_of);
    bd_free(t->columns);
    bd_free(t->holders);
    bd_free(t->sum);
    bd_free(t->gained);
    *t = (bd_hidden_tableau){0};
}

/* List exactly the rows that hold each element. */
static bd_status index_rows(bd_work *work, bd_hidden_tableau *t) {
    bd_status status;
    BD_TRY(bd_work_spend(work, t->entries + t->size));
    BD_TRY(BD_GROW(work->budget, t->holders, t->entries));
    bd_column *columns = memset(t->columns, 0, (size_t)t->size * sizeof *columns);
    for (int32_t i = 0; i < t->rank; i++) {
        bd_hidden_row row = t->rows[i];
        for (int32_t k = 0; k < row.length; k++) columns[row.entries[k].element].room++;
    }
    for (int32_t e = 1; e < t->size; e++)
        columns[e].first = columns[e - 1].first + columns[e - 1].room;
    for (int32_t i = 0; i < t->rank; i++) {
        bd_hidden_row row = t->rows[i];
        for (int32_t k = 0; k < row.length; k++) {
            bd_column *column = &columns[row.entries[k].element];
            t->holders[column->first + column->count++] = i;
        }
    }
    t->holders_used = t->entries;
done:
    return status;
}

bd_status bd_hidden_load(bd_work *work, bd_hidden_tableau *t, const bd_hidden_minor *minor) {
    bd_status status;
    drop_rows(t);
    BD_TRY(BD_GROW(work->budget, t->rows, minor->rank));
    BD_TRY(BD_GROW(work->budget, t->row_of, minor->size));
    BD_TRY(BD_GROW(work->budget, t->columns, minor->size));
    BD_TRY(BD_GROW(work->budget, t->sum, minor->size));
    BD_TRY(BD_GROW(work->budget, t->gained, minor->size));
    t->minor = minor;
    t->rank = minor->rank, t->size = minor->size, t->entries = bd_hidden_entries(minor);
    for (int32_t e = 0; e < t->size; e++) t->row_of[e] = -1;
    for (int32_t i = 0; i < t->rank; i++) {
        t->rows[i] = (bd_hidden_row){.entries = minor->entries + minor->start[i],
                                     .length = (int32_t)(minor->start[i + 1] - minor->start[i]),
                                     .basic = minor->basic[i]};
        t->row_of[minor->basic[i]] = i;
    }
    status = index_rows(work, t);
done:
    return status;
}

/* Add a row to an element's list, which moves to the end of `holders` when it is full. */
static bd_status add_holder(bd_work *work, bd_hidden_tableau *t, bd_column *column, int32_t row) {
    if (column->count == column->room) {
        int32_t room = 2 * column->room + 2;
        bd_status status = BD_GROW(work->budget, t->holders, t->holders_used + room);
        if (status != BD_OK) return status;
        memcpy(t->holders + t->holders_used, t->holders + column->first,
               (size_t)column->count * sizeof *t->holders);
        column->first = t->holders_used, column->room = room;
        t->holders_used += room;
    }
    t->holders[column->first + column->count++] = row;
    return BD_OK;
}

/* Replace a row by the first `length` entries of `sum`. */
static bd_status store(bd_work *work, bd_hidden_tableau *t, bd_hidden_row *row, int32_t length) {
    bd_status status = BD_GROW(work->budget, row->owned, length);
    if (status != BD_OK) return status;
    row->entries = memcpy(row->owned, t->sum, (size_t)length * sizeof *t->sum);
    t->entries += length - row->length;
    row->length = length;
    return BD_OK;
}

/* Add a multiple of the pivot row to row i. */
static bd_status add_multiple(bd_work *work, bd_hidden_tableau *t, int32_t i, uint64_t factor,
                              bd_hidden_row pivot) {
    bd_status status;
    const bd_field f = *t->minor->field;
    const bd_entry *a = t->rows[i].entries, *a_end = a + t->rows[i].length;
    bd_entry *restrict sum = t->sum;
    int32_t length = 0, gains = 0;
    for (const bd_entry *b = pivot.entries; b < pivot.entries + pivot.length; b++) {
        while (a < a_end && a->element < b->element) sum[length++] = *a++;
        uint64_t value = bd_mul(&f, factor, b->value);
        if (a < a_end && a->element == b->element)
            value = bd_add(&f, value, a++->value);
        else
            t->gained[gains++] = b->element;
        sum[length] = (bd_entry){value, b->element};
        length += value != 0;
    }
    while (a < a_end) sum[length++] = *a++;
    BD_TRY(store(work, t, &t->rows[i], length));
    for (int32_t k = 0; k < gains; k++) BD_TRY(add_holder(work, t, &t->columns[t->gained[k]], i));
    status = bd_work_spend(work, 16 + length / 2 + (int64_t)pivot.length + gains);
done:
    return status;
}

bd_status bd_hidden_pivot(bd_work *work, bd_hidden_tableau *t, int32_t row, int32_t element) {
    bd_status status;
    const bd_field *f = t->minor->field;
    bd_hidden_row *pivot = &t->rows[row];
    uint64_t inverse = bd_inv(f, bd_hidden_value(pivot, element));
    for (int32_t k = 0; k < pivot->length; k++) {
        t->sum[k] = pivot->entries[k];
        t->sum[k].value = bd_mul(f, inverse, t->sum[k].value);
    }
    BD_TRY(store(work, t, pivot, pivot->length));
    t->row_of[pivot->basic] = -1;
    t->row_of[pivot->basic = element] = row;
    bd_column *column = &t->columns[element];
    BD_TRY(bd_work_spend(work, 32 + pivot->length + 2 * (int64_t)column->count));
    for (int32_t k = 0; k < column->count; k++) {
        int32_t i = t->holders[column->first + k];
        uint64_t value = i == row ? 0 : bd_hidden_value(&t->rows[i], element);
        if (value) BD_TRY(add_multiple(work, t, i, bd_neg(f, value), *pivot));
    }
    t->holders[column->first] = row, column->count = 1;
    if (t->holders_used > 8 * (t->entries + t->size)) status = index_rows(work, t);
done:
    return status;
}

bd_status bd_hidden_gather(bd_work *work, const bd_hidden_tableau *tableaux, const int8_t *side,
                           bd_hidden_minor *out) {
    bd_status status;
    const bd_hidden_minor *source = tableaux->minor;
    int32_t rank = 0;
    int64_t entries = 0;
    for (int32_t e = 0; e < source->size; e++) {
        const bd_hidden_tableau *t = &tableaux[side ? side[e] : 0];
        if (t->row_of[e] >= 0) rank++, entries += t->rows[t->row_of[e]].length;
    }
    bd_hidden_minor made;
    BD_TRY(bd_work_spend(work, entries + source->size));
    BD_TRY(bd_hidden_minor_init(&made, source->field, work->budget, rank, source->size, entries));
    for (int32_t e = 0; e < source->size; e++) {
        const bd_hidden_tableau *t = &tableaux[side ? side[e] : 0];
        made.columns[made.size++] = source->columns[e];
        if (t->row_of[e] < 0) continue;
        const bd_hidden_row *row = &t->rows[t->row_of[e]];
        memcpy(bd_hidden_add_row(&made, e, row->length), row->entries,
               (size_t)row->length * sizeof *row->entries);
    }
    bd_hidden_minor_clear(out);
    *out = made;
done:
    return status;
}
