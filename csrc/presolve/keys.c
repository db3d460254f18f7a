#include "presolve/presolve.h"

/* Each key is a sum of the entries times random words, which wraps round. */
void bd_presolve_keys(const bd_csr *matrix, const uint64_t *weights, uint64_t *row_keys,
                      uint64_t *column_keys, int64_t *counts) {
    const int64_t *data = (const int64_t *)matrix->data;
    for (int32_t i = 0; i < matrix->rows; i++) {
        const int64_t start = matrix->indptr[i], end = matrix->indptr[i + 1];
        const uint64_t weight = weights[matrix->columns + i];
        uint64_t key = 0;
        for (int64_t e = start; e < end; e++) {
            const int32_t j = matrix->indices[e];
            key += (uint64_t)data[e] * weights[j];
            column_keys[j] += (uint64_t)data[e] * weight, counts[j]++;
        }
        row_keys[i] = start < end && data[start] < 0 ? -key : key;
    }
}
