#include "sparse/common.h"

#include <stdlib.h>

void bd_sparse_rows_free(bd_sparse_rows *rows) {
    bd_free(rows->indptr);
    bd_free(rows->indices);
    bd_free(rows->data);
    *rows = (bd_sparse_rows){0};
}

bd_status bd_sparse_accumulator_init(accumulator *a, int32_t width, bd_budget *budget) {
    bd_status status = BD_OK;
    a->width = width;
    BD_TRY(BD_RESIZE(budget, a->places, width));
    BD_TRY(BD_RESIZE(budget, a->listed, width));
    BD_TRY(BD_RESIZE(budget, a->value, width));
done:
    return status;
}

void bd_sparse_accumulator_free(accumulator *a) {
    bd_free(a->places);
    bd_free(a->listed);
    bd_free(a->value);
}

static int by_place(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

/* Leave the places of the non-zero entries listed, in rising order. */
static void sort_places(accumulator *a) {
    int32_t count = 0;
    for (int32_t k = 0; k < a->count; k++) {
        int32_t place = a->places[k];
        a->listed[place] = 0;
        if (a->value[place]) a->places[count++] = place;
    }
    a->count = count;
    if (count < a->width / 64) {
        qsort(a->places, (size_t)count, sizeof *a->places, by_place);
        return;
    }
    for (int32_t place = 0, k = 0; k < count; place++)
        if (a->value[place]) a->places[k++] = place;
}

bd_status bd_sparse_flush(accumulator *a, bd_budget *budget, bd_sparse_rows *out) {
    bd_status status = BD_OK;
    sort_places(a);
    BD_TRY(BD_GROW(budget, out->indptr, out->rows + 2));
    BD_TRY(BD_GROW(budget, out->indices, out->size + a->count));
    BD_TRY(BD_GROW(budget, out->data, out->size + a->count));
    for (int32_t k = 0; k < a->count; k++) {
        int32_t place = a->places[k];
        out->indices[out->size] = place;
        out->data[out->size++] = a->value[place];
        a->value[place] = 0;
    }
    a->count = 0;
    out->indptr[++out->rows] = out->size;
done:
    return status;
}

bd_status bd_sparse_heap_push(heap *h, uint64_t key, bd_budget *budget) {
    bd_status status = BD_GROW(budget, h->keys, h->count + 1);
    if (status != BD_OK) return status;
    size_t i = h->count++;
    for (; i && h->keys[(i - 1) / 2] > key; i = (i - 1) / 2) h->keys[i] = h->keys[(i - 1) / 2];
    h->keys[i] = key;
    return BD_OK;
}

uint64_t bd_sparse_heap_pop(heap *h) {
    uint64_t least = h->keys[0], key = h->keys[--h->count];
    size_t i = 0;
    for (size_t child; (child = 2 * i + 1) < h->count; i = child) {
        if (child + 1 < h->count && h->keys[child + 1] < h->keys[child]) child++;
        if (h->keys[child] >= key) break;
        h->keys[i] = h->keys[child];
    }
    h->keys[i] = key;
    return least;
}
