/* The span of sparse vectors over a finite field, taken one at a time in the caller's order.
 *
 * So the basis is the first one in that order, and each later vector can be written in it. */
#ifndef BD_ROWS_SPAN_H
#define BD_ROWS_SPAN_H

#include "core/pool.h"
#include "sparse/common.h"

/* Sparse vectors end to end: vector s is start[s]..start[s+1]-1. */
typedef struct {
    int64_t *start;
    int32_t *index;
    uint64_t *value;
} bd_span_list;

typedef struct {
    const bd_field *field;
    bd_work *work;
    int32_t *demand; /* the caller's: for each column, how many vectors yet to come meet it */

    /* Step s took vector name[s]. That is its remainder plus its history's multiples of earlier
     * remainders. A remainder is stored without its entry in column[s], of which `inverse` tells.
     */
    int32_t steps, *name, *column;
    uint64_t *inverse;
    bd_span_list remainders, histories;
    int32_t *step_after; /* for each column, one more than its step, or 0 */

    accumulator sum;       /* the vector in hand */
    uint64_t *weight;      /* for each step, while a relation is written out */
    uint64_t *due, *block; /* steps to visit as bits, and a bit for each non-zero word of those */

    /* The last relation: the dependent vector plus these multiples of the basis is zero. */
    int32_t terms, *term_name;
    uint64_t *term_value;
} bd_span;

bd_status bd_span_init(bd_span *span, int32_t vectors, int32_t columns, bd_work *work,
                       bd_pool *pool);
void bd_span_free(bd_span *span);
void bd_span_restart(bd_span *span, const bd_field *field);

/* Reduce a vector, which may store zeros. If it is dependent, write its relation. If not, add it
 * to the basis, unless its name is negative. After a failure the span can only be freed. */
bd_status bd_span_take(bd_span *span, int32_t name, const int32_t *index, const uint64_t *value,
                       int32_t length, bool *dependent);

#endif
