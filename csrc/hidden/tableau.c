#include "hidden/tableau.h"

#include "core/memory.h"
#include <string.h>

static void drop_rows(bd_tableau *t) {
    for (int32_t i = 0; i < t->rank; i++) bd_free(t->rows[i].owned);
    t->rank = 0;
}

void bd_hidden_tableau_clear(bd_tableau *t) {
    drop_rows(t);
    bd_free(t->rows);
    bd_free(t->row_of);
    bd_free(t->first);
    bd_free(t->holders);
    bd_free(t->changed);
    bd_free(t->scratch);
    *t = (bd_tableau){0};
}

static bd_status index_rows(bd_effort *effort, bd_tableau *t) {
    bd_status status;
    BD_TRY(bd_hidden_spend(effort, t->entries + t->size));
    BD_TRY(BD_GROW(effort->budget, t->holders, t->entries));
    /* Counts go two places up, so that filling leaves each list's start in its own place. */
    int64_t *first = t->first;
    memset(first, 0, ((size_t)t->size + 2) * sizeof *first);
    for (int32_t i = 0; i < t->rank; i++) {
        bd_row row = t->rows[i];
        for (int32_t k = 0; k < row.length; k++) first[row.entries[k].element + 2]++;
    }
    for (int32_t e = 0; e < t->size; e++) first[e + 2] += first[e + 1];
    for (int32_t i = 0; i < t->rank; i++) {
        bd_row row = t->rows[i];
        for (int32_t k = 0; k < row.length; k++)
            t->holders[first[row.entries[k].element + 1]++] = i;
        t->rows[i].changed = false;
    }
    t->changed_count = 0;
done:
    return status;
}

bd_status bd_hidden_index(bd_effort *effort, bd_tableau *t) {
    return t->changed_count ? index_rows(effort, t) : BD_OK;
}

bd_status bd_hidden_load(bd_effort *effort, bd_tableau *t, const bd_minor *minor) {
    bd_status status;
    drop_rows(t);
    BD_TRY(BD_GROW(effort->budget, t->rows, minor->rank));
    BD_TRY(BD_GROW(effort->budget, t->changed, minor->rank));
    BD_TRY(BD_GROW(effort->budget, t->row_of, minor->size));
    BD_TRY(BD_GROW(effort->budget, t->scratch, minor->size));
    BD_TRY(BD_GROW(effort->budget, t->first, (size_t)minor->size + 2));
    t->minor = minor;
    t->rank = minor->rank, t->size = minor->size, t->entries = bd_hidden_entries(minor);
    for (int32_t e = 0; e < t->size; e++) t->row_of[e] = -1;
    for (int32_t i = 0; i < t->rank; i++) {
        t->rows[i] = (bd_row){.entries = minor->entries + minor->start[i],
                              .length = (int32_t)(minor->start[i + 1] - minor->start[i]),
                              .basic = minor->basic[i]};
        t->row_of[minor->basic[i]] = i;
    }
    status = index_rows(effort, t);
done:
    return status;
}

static uint64_t value_at(const bd_row *row, int32_t element) {
    const bd_entry *low = row->entries;
    for (int32_t left = row->length; left > 1; left -= left / 2)
        if (low[left / 2].element <= element) low += left / 2;
    return low->element == element ? low->value : 0;
}

/* Replace row i by the first `length` entries of the scratch row. */
static bd_status store(bd_effort *effort, bd_tableau *t, int32_t i, int32_t length) {
    bd_row *row = &t->rows[i];
    bd_status status = BD_GROW(effort->budget, row->owned, length);
    if (status != BD_OK) return status;
    row->entries = memcpy(row->owned, t->scratch, (size_t)length * sizeof *t->scratch);
    t->entries += length - row->length;
    row->length = length;
    if (!row->changed) t->changed[t->changed_count++] = i;
    row->changed = true;
    return bd_hidden_spend(effort, 2 * (int64_t)length + 16);
}

/* Write row + factor * other, and return its length. */
static int32_t add_multiple(const bd_field *field, const bd_row *row, uint64_t factor,
                            const bd_row *other, bd_entry *restrict out) {
    const bd_field f = *field;
    const bd_entry *a = row->entries, *a_end = a + row->length;
    int32_t length = 0;
    for (const bd_entry *b = other->entries, *b_end = b + other->length; b < b_end; b++) {
        while (a < a_end && a->element < b->element) out[length++] = *a++;
        uint64_t value = bd_mul(&f, factor, b->value);
        if (a < a_end && a->element == b->element) value = bd_add(&f, value, a++->value);
        out[length] = (bd_entry){value, b->element};
        length += value != 0;
    }
    while (a < a_end) out[length++] = *a++;
    return length;
}

/* Clear the pivot row's basic element from row i, if it is there. */
static bd_status eliminate(bd_effort *effort, bd_tableau *t, int32_t i, const bd_row *pivot) {
    const bd_row *row = &t->rows[i];
    uint64_t value = row == pivot ? 0 : value_at(row, pivot->basic);
    if (!value) return BD_OK;
    uint64_t factor = bd_neg(effort->field, value);
    return store(effort, t, i, add_multiple(effort->field, row, factor, pivot, t->scratch));
}

bd_status bd_hidden_pivot(bd_effort *effort, bd_tableau *t, int32_t row, int32_t element) {
    bd_status status;
    bd_row *pivot = &t->rows[row];
    uint64_t inverse = bd_inv(effort->field, value_at(pivot, element));
    bd_row zero = {.entries = pivot->entries};
    BD_TRY(store(effort, t, row, add_multiple(effort->field, &zero, inverse, pivot, t->scratch)));
    t->row_of[pivot->basic] = -1;
    t->row_of[pivot->basic = element] = row;
    BD_TRY(bd_hidden_spend(effort, 4 * (int64_t)t->changed_count + 64));
    for (int32_t k = t->changed_count - 1; k >= 0; k--)
        BD_TRY(eliminate(effort, t, t->changed[k], pivot));
    for (int64_t k = t->first[element]; k < t->first[element + 1]; k++)
        if (!t->rows[t->holders[k]].changed) BD_TRY(eliminate(effort, t, t->holders[k], pivot));
done:
    return status;
}

bd_status bd_hidden_gather(bd_effort *effort, const bd_tableau *tableaux, const int8_t *side,
                           bd_minor *out) {
    bd_status status;
    const bd_minor *source = tableaux->minor;
    int32_t rank = 0;
    int64_t entries = 0;
    for (int32_t e = 0; e < source->size; e++) {
        const bd_tableau *t = &tableaux[side ? side[e] : 0];
        if (t->row_of[e] >= 0) rank++, entries += t->rows[t->row_of[e]].length;
    }
    bd_minor made;
    BD_TRY(bd_hidden_spend(effort, entries + source->size));
    BD_TRY(bd_hidden_minor_init(&made, effort->budget, rank, source->size, entries));
    for (int32_t e = 0; e < source->size; e++) {
        const bd_tableau *t = &tableaux[side ? side[e] : 0];
        made.columns[made.size++] = source->columns[e];
        if (t->row_of[e] < 0) continue;
        const bd_row *row = &t->rows[t->row_of[e]];
        memcpy(bd_hidden_add_row(&made, e, row->length), row->entries,
               (size_t)row->length * sizeof *row->entries);
    }
    bd_hidden_minor_clear(out);
    *out = made;
done:
    return status;
}
