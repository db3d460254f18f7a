#include "core/sets.h"
#include "presolve/presolve.h"

enum { ROWS_BETWEEN_POLLS = 4096 };

bd_status bd_presolve_parts(const bd_csr *matrix, const int64_t *order, bd_budget *budget,
                            int32_t *label, int32_t *height) {
    bd_status status = BD_OK;
    bd_sets_reset(label, matrix->columns);
    for (int32_t j = 0; j < matrix->columns; j++) height[j] = 0;
    for (int32_t k = 0; k < matrix->rows; k++) {
        if (k % ROWS_BETWEEN_POLLS == ROWS_BETWEEN_POLLS - 1) BD_TRY(bd_budget_check(budget));
        int64_t start = matrix->indptr[order[k]], end = matrix->indptr[order[k] + 1];
        if (start == end) continue;
        int32_t root = bd_sets_find(label, matrix->indices[start]), below = height[root];
        for (int64_t e = start; e < end; e++) {
            if (label[matrix->indices[e]] == root) continue;
            int32_t other = bd_sets_find(label, matrix->indices[e]);
            if (height[other] > below) below = height[other];
            label[other] = root;
        }
        height[root] = below + 1;
    }
    for (int32_t j = 0; j < matrix->columns; j++) {
        label[j] = bd_sets_find(label, j);
        height[j] = height[label[j]];
    }
done:
    return status;
}
