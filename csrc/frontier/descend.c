#include "frontier/frontier.h"

#include "core/memory.h"

enum { POLL_EVERY = 1 << 16 };

bd_status bd_frontier_descend(const bd_csr *rows, const bd_csr *columns, int32_t *order,
                              int32_t *opener, int32_t *door, int32_t *distance,
                              bd_budget *budget) {
    bd_status status = BD_OK;
    int32_t *stack = NULL, height = 0, taken = 0;
    int64_t *next = NULL, work = 0;
    BD_TRY(BD_RESIZE(budget, stack, rows->rows));
    BD_TRY(BD_RESIZE(budget, next, rows->rows));
    for (int32_t row = 0; row < rows->rows; row++) {
        opener[row] = distance[row] = -1;
        next[row] = rows->indptr[row];
    }
    for (int32_t column = 0; column < columns->rows; column++) door[column] = -1;

    for (int32_t root = 0; root < rows->rows; root++) {
        if (distance[root] >= 0) continue;
        distance[root] = 0;
        stack[height++] = order[taken++] = root;
        while (height) {
            int32_t row = stack[height - 1];
            if (next[row] == rows->indptr[row + 1]) {
                height--;
                continue;
            }
            if (++work > POLL_EVERY) {
                work = 0;
                BD_TRY(bd_budget_check(budget));
            }
            int32_t column = rows->indices[next[row]++];
            if (door[column] >= 0) continue;
            door[column] = row;
            for (int64_t k = columns->indptr[column]; k < columns->indptr[column + 1]; k++) {
                int32_t other = columns->indices[k];
                work++;
                if (distance[other] >= 0) continue;
                distance[other] = distance[row] + 1;
                opener[other] = column;
                stack[height++] = order[taken++] = other;
            }
        }
    }
done:
    bd_free(stack);
    bd_free(next);
    return status;
}
