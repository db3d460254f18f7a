#include "matroid/matroid.h"

/* The least k with x <= 2^k, and 0 for 0. */
static int ceiling_log2(uint64_t x) { return x < 2 ? 0 : 64 - __builtin_clzll(x - 1); }

int64_t bd_matroid_minor_bits(const bd_csr *matrix) {
    uint64_t by_column[BD_MATROID_MOST] = {0};
    int64_t of_rows = 0, of_columns = 0, columns_with[64] = {0};
    if (!matrix->data || matrix->columns > BD_MATROID_MOST) return INT32_MAX;
    /* Squares are at most 2^52, and a sum stops at 2^62. */
    for (int32_t i = 0; i < matrix->rows; i++) {
        uint64_t sum = 0;
        for (int64_t k = matrix->indptr[i]; k < matrix->indptr[i + 1]; k++) {
            int64_t entry = (int64_t)matrix->data[k];
            if (entry > 1 << 26 || entry < -(1 << 26)) return INT32_MAX;
            sum += (uint64_t)(entry * entry);
            if ((by_column[matrix->indices[k]] += (uint64_t)(entry * entry)) >> 62)
                return INT32_MAX;
        }
        of_rows += ceiling_log2(sum);
    }
    for (int32_t j = 0; j < matrix->columns; j++) columns_with[ceiling_log2(by_column[j])]++;
    for (int64_t bits = 63, left = matrix->rows; bits; bits--) {
        int64_t taken = columns_with[bits] < left ? columns_with[bits] : left;
        of_columns += taken * bits, left -= taken;
    }
    return ((of_rows < of_columns ? of_rows : of_columns) + 1) / 2;
}
