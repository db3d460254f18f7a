/* Rational reconstruction from one word-sized prime. */
#include "sparse/sparse.h"

/* The least d with d * residue within `bound` of a multiple of p, by Euclid's algorithm. */
static uint64_t denominator(uint64_t residue, uint64_t p, uint64_t bound) {
    uint64_t previous = p, cofactor = 1, previous_cofactor = 0;
    if (p - residue <= bound) return 1;
    while (residue > bound) {
        uint64_t rest = previous % residue,
                 next = previous_cofactor + previous / residue * cofactor;
        previous = residue, residue = rest, previous_cofactor = cofactor, cofactor = next;
    }
    return cofactor;
}

void bd_sparse_reconstruct(const bd_csr *rows, const bd_field *field, uint64_t bound,
                           int64_t *out) {
    uint64_t p = field->p;
    for (int32_t i = 0; i < rows->rows; i++) {
        uint64_t common = 1;
        for (int64_t k = rows->indptr[i]; k < rows->indptr[i + 1] && common; k++) {
            uint64_t more = denominator(bd_mul(field, rows->data[k], common), p, bound);
            common = more <= bound / common ? common * more : 0;
        }
        for (int64_t k = rows->indptr[i]; k < rows->indptr[i + 1]; k++) {
            uint64_t value = bd_mul(field, rows->data[k], common);
            out[k] = value > p / 2 ? -(int64_t)(p - value) : (int64_t)value;
        }
    }
}
