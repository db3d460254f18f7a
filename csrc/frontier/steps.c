#include "frontier/steps.h"

#include "core/memory.h"

enum { WATCHED = 8 };

/* The later columns with the most active rows, best first. They prune the most. */
typedef struct {
    int32_t count;
    bd_frontier_step steps[WATCHED + 1];
} watch_list;

static int32_t last_row(const bd_csr *columns, int32_t column) {
    return columns->indices[columns->indptr[column + 1] - 1];
}

static int32_t rows_up_to(const bd_csr *columns, int32_t column, int32_t row) {
    int64_t first = columns->indptr[column], low = first, high = columns->indptr[column + 1];
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (columns->indices[middle] <= row)
            low = middle + 1;
        else
            high = middle;
    }
    return (int32_t)(low - first);
}

static void consider(const bd_csr *columns, watch_list *list, int32_t column, int32_t vertex) {
    if (last_row(columns, column) <= vertex) return;
    int32_t known = rows_up_to(columns, column, vertex), i;
    if (known < 2) return;
    for (i = 0; i < list->count; i++)
        if (list->steps[i].item == column) return;
    for (; i > 0 && list->steps[i - 1].known < known; i--) list->steps[i] = list->steps[i - 1];
    list->steps[i] = (bd_frontier_step){BD_FRONTIER_WATCH, column, known, 0};
    if (list->count < WATCHED) list->count++;
}

/* Write the steps on entering a vertex, and return where they end. `watched` is its list, and
 * follows its parent's. */
static bd_frontier_step *enter(const bd_frontier_tree *tree, int32_t vertex, watch_list *watched,
                               bd_frontier_step *step) {
    const bd_csr *rows = &tree->rows, *columns = &tree->columns;
    *step++ = (bd_frontier_step){.kind = BD_FRONTIER_DOWN, .item = vertex};
    watched->count = 0;
    for (int64_t k = rows->indptr[vertex]; k < rows->indptr[vertex + 1]; k++) {
        int32_t column = rows->indices[k];
        if (last_row(columns, column) == vertex)
            *step++ = (bd_frontier_step){.kind = BD_FRONTIER_MATCH, .item = column};
        consider(columns, watched, column, vertex);
    }
    for (int32_t i = 0; i < watched[-1].count; i++)
        consider(columns, watched, watched[-1].steps[i].item, vertex);
    for (int32_t i = 0; i < watched->count; i++) *step++ = watched->steps[i];
    return step;
}

bd_status bd_frontier_steps(const bd_frontier_tree *tree, int32_t root, bd_frontier_step **steps,
                            size_t *count, bd_budget *budget) {
    bd_status status = BD_OK;
    watch_list *watched = NULL; /* by level + 1 */
    *count = 0;
    for (int32_t vertex = root, level = 0;; vertex++) {
        size_t entries = (size_t)(tree->rows.indptr[vertex + 1] - tree->rows.indptr[vertex]);
        BD_TRY(bd_budget_check(budget));
        BD_TRY(BD_GROW(budget, watched, level + 2));
        BD_TRY(BD_GROW(budget, *steps, *count + entries + WATCHED + level + 3));
        *count = (size_t)(enter(tree, vertex, &watched[level + 1], *steps + *count) - *steps);
        int32_t next = vertex + 1 < tree->rows.rows ? tree->level[vertex + 1] : 0;
        for (; level >= next; level--)
            (*steps)[(*count)++] = (bd_frontier_step){.kind = BD_FRONTIER_UP};
        if (!(level = next)) break;
    }
    (*steps)[*count] = (bd_frontier_step){0}; /* counts the final frontier */
done:
    bd_free(watched);
    return status;
}
