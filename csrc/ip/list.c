#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "ip/merge.h"

bd_status bd_ip_append(bd_budget *budget, bd_list *list, int32_t width, bd_record record,
                       int64_t **sums) {
    bd_status status = BD_OK;
    if (list->count >= INT32_MAX) return BD_MEMORY_LIMIT;
    BD_TRY(BD_GROW(budget, list->records, list->count + 1));
    BD_TRY(BD_GROW(budget, list->sums, (list->count + 1) * width));
    *sums = list->sums + list->count * width;
    list->records[list->count++] = record;
done:
    return status;
}

/* Merge the runs from[begin..middle-1] and from[middle..end-1] of indices, by rising cost. */
static void merge_runs(const bd_record *records, const uint32_t *from, uint32_t *to, size_t begin,
                       size_t middle, size_t end) {
    for (size_t k = begin, a = begin, b = middle; k < end; k++) {
        bool left = b == end || (a < middle && records[from[a]].cost <= records[from[b]].cost);
        to[k] = from[left ? a++ : b++];
    }
}

/* A stable sort that polls the budget, which qsort cannot. */
bd_status bd_ip_sort(bd_budget *budget, bd_list *list, int32_t width, size_t first, size_t last) {
    bd_status status = BD_OK;
    size_t count = last - first, bytes = width * sizeof *list->sums;
    if (count < 2) return BD_OK;
    bd_record *records = list->records + first;
    int64_t *sums = list->sums + first * width;
    uint32_t *indices = NULL;
    bd_list copy = {0};
    BD_TRY(BD_RESIZE(budget, indices, 2 * count));
    BD_TRY(BD_RESIZE(budget, copy.records, count));
    BD_TRY(BD_RESIZE(budget, copy.sums, count * width));
    uint32_t *from = indices, *to = indices + count;
    for (size_t k = 0; k < count; k++) from[k] = (uint32_t)k;
    for (size_t run = 1; run < count; run *= 2) {
        if (count > 4096) BD_TRY(bd_budget_check(budget));
        for (size_t begin = 0; begin < count; begin += 2 * run) {
            size_t middle = begin + run < count ? begin + run : count;
            merge_runs(records, from, to, begin, middle,
                       middle + run < count ? middle + run : count);
        }
        uint32_t *swap = from;
        from = to, to = swap;
    }
    memcpy(copy.records, records, count * sizeof *records);
    memcpy(copy.sums, sums, count * bytes);
    for (size_t k = 0; k < count; k++) {
        records[k] = copy.records[from[k]];
        memcpy(sums + k * width, copy.sums + (size_t)from[k] * width, bytes);
    }
done:
    bd_free(indices);
    bd_free(copy.records);
    bd_free(copy.sums);
    return status;
}
