/* Exact substitution in the triangular part of a matrix. The verifier rests on it, and no builder
 * of rows uses it. */
#ifndef BD_TRIANGULAR_SUBSTITUTE_H
#define BD_TRIANGULAR_SUBSTITUTE_H

#include "big/sum.h"
#include "sparse/common.h"

/* Step s uses row order[s], whose pivot is the entry pivots[s]. A row has no entry in the pivot
 * column of an earlier step, so one pass in order clears them all. */
typedef struct {
    bd_csr rows;
    bd_numbers values;
    int32_t steps;
    const int32_t *order;
    const int64_t *pivots;
} bd_triangle;

typedef struct {
    bd_triangle triangle;
    bd_work work;
    bd_pool pool;
    bd_big_sum left;   /* of the last target */
    bd_big multiplier; /* positive */

    int32_t *step_after; /* for each column, one more than its step, or 0 */
    heap due;
    bd_big factor, scale;
    bd_euclid euclid;
} bd_substitution;

bd_status bd_substitution_init(bd_substitution *s, bd_triangle triangle, bd_budget *budget);
void bd_substitution_free(bd_substitution *s);

/* Set `left` to `multiplier` times a row of the targets, less rows of the triangle, such that it
 * is zero in every pivot column. */
bd_status bd_substitution_clear(bd_substitution *s, const bd_csr *targets, bd_numbers values,
                                int32_t target);

#endif
