#include "dissect/reducer.h"
#include <stdlib.h>

static int by_index(const void *left, const void *right) {
    return ((const bd_term *)left)->index - ((const bd_term *)right)->index;
}

bd_status bd_dissect_export(bd_rows *rows, bd_basis *out, bd_work *work) {
    bd_status status;
    BD_TRY(BD_RESIZE(work->budget, out->indptr, rows->count + 1));
    BD_TRY(BD_RESIZE(work->budget, out->indices, rows->used));
    BD_TRY(BD_RESIZE(work->budget, out->data, rows->used));
    for (int32_t i = 0; i < rows->count; i++) {
        int64_t begin = out->indptr[i], end = out->indptr[i + 1] = rows->ends[i];
        qsort(rows->terms + begin, (size_t)(end - begin), sizeof *rows->terms, by_index);
        for (int64_t k = begin; k < end; k++)
            out->indices[k] = rows->terms[k].index, out->data[k] = rows->terms[k].value;
        BD_TRY(bd_work_spend(work, 10 * (end - begin)));
    }
done:
    return status;
}

bd_status bd_dissect_restart(bd_reducer *r, int64_t width) {
    bd_status status = BD_OK;
    for (int32_t i = 0; i < r->echelon.count; i++) r->cells[r->pivots[i].index].pivot = 0;
    bd_rows_clear(&r->echelon);
    if (width <= r->capacity) return BD_OK;
    if (width < 2 * (int64_t)r->capacity) width = 2 * (int64_t)r->capacity;
    if (width > INT32_MAX) return BD_MEMORY_LIMIT;
    BD_TRY(BD_RESIZE(r->work->budget, r->cells, width));
    BD_TRY(BD_RESIZE(r->work->budget, r->listed, width));
    BD_TRY(BD_RESIZE(r->work->budget, r->pivots, width));
    BD_TRY(BD_RESIZE(r->work->budget, r->due, width / 64 + 1));
    r->capacity = (int32_t)width;
done:
    return status;
}

void bd_dissect_reducer_free(bd_reducer *r) {
    bd_free(r->cells), bd_free(r->listed), bd_free(r->pivots), bd_free(r->due);
    bd_rows_free(&r->echelon);
}

static uint64_t invert(bd_reducer *r, uint64_t value) {
    size_t i = (value * 0x9e3779b97f4a7c15u >> 32) % BD_KNOWN_INVERSES;
    if (r->known[i].value != value) {
        r->known[i].value = value, r->known[i].inverse = bd_inv(r->field, value);
        r->work->spent += 40;
    }
    return r->known[i].inverse;
}

/* A pivot row is zero at the pivots before it, so taking them in order clears each for good. */
static void eliminate(bd_reducer *r, int32_t i) {
    bd_pivot *pivot = &r->pivots[i];
    uint64_t value = r->cells[pivot->index].value;
    if (!value) return;
    r->cells[pivot->index].value = 0;
    if (!pivot->inverse) pivot->inverse = invert(r, pivot->value);
    uint64_t factor = bd_neg(r->field, bd_times(r->field, value, pivot->inverse));
    bd_row row = bd_row_of(&r->echelon, i);
    BD_TERMS (t, row) bd_reducer_add(r, t->index, bd_times(r->field, factor, t->value));
    r->work->spent += 4 + 2 * (row.end - row.begin);
}

int32_t bd_dissect_reduce(bd_reducer *r, int32_t mask, int32_t part) {
    for (int32_t word = 0; 64 * word < r->echelon.count; word++)
        while (r->due[word]) {
            int32_t i = 64 * word + __builtin_ctzll(r->due[word]);
            r->due[word] &= r->due[word] - 1;
            eliminate(r, i);
        }
    r->work->spent += 4 + r->count + r->echelon.count / 256;
    /* Late coordinates belong to few rows, and so make little fill. */
    int32_t chosen = -1;
    for (int32_t k = 0; k < r->count; k++) {
        int32_t i = r->listed[k];
        if (i > chosen && (i & mask) == part && r->cells[i].value) chosen = i;
    }
    return chosen;
}

bd_status bd_dissect_unload(bd_reducer *r, bd_rows *rows) {
    bd_status status = bd_rows_reserve(rows, r->count, r->work->budget);
    if (status != BD_OK) return status;
    for (int32_t k = 0; k < r->count; k++) {
        bd_cell *cell = &r->cells[r->listed[k]];
        if (cell->value) bd_rows_put(rows, r->listed[k], cell->value);
        cell->value = 0, cell->listed = false;
    }
    bd_rows_end(rows);
    int64_t steps = 3 + r->count;
    r->count = 0;
    return bd_work_spend(r->work, steps);
}

bd_status bd_dissect_keep(bd_reducer *r, int32_t pivot) {
    bd_cell *cell = &r->cells[pivot];
    r->pivots[r->echelon.count] = (bd_pivot){.value = cell->value, .index = pivot};
    cell->value = 0, cell->pivot = r->echelon.count + 1;
    return bd_dissect_unload(r, &r->echelon);
}
