/* Branch and bound on whole blocks: minimise cost·x over the integers 0 <= x <= upper.
 *
 * A block is one row with positive weights on a run of columns, which a table over its room solves
 * exactly. The other rows link the blocks, and get prices. */
#ifndef BD_BLOCKS_H
#define BD_BLOCKS_H

#include "core/work.h"

/* The caller keeps  scale·(1 + Σ |cost_j|·upper_j) + most_price·Σ_i (Σ_j |a_ij|·upper_j + |side_i|)
 * below 2^BD_BLOCKS_BITS, with every upper_j and most_price at least 1. Then nothing overflows. */
#define BD_BLOCKS_BITS 57

/* The arrays must outlive the search. */
typedef struct {
    int32_t columns, rows, blocks;
    const int64_t *cost, *upper;
    /* The rows, each with low <= sum <= high. The first `blocks` of them hold consecutive runs of
     * columns from 0 on, in order, and have low >= 0. */
    const int64_t *first, *column, *entry, *low, *high;
    int64_t scale, most_price; /* prices are integers, for costs that are multiplied by `scale` */
} bd_blocks_program;

typedef struct bd_blocks_search bd_blocks_search;

typedef struct {
    int64_t bound;    /* no solution that beats `known` and `value` is cheaper */
    int64_t value;    /* of `x`, or INT64_MAX */
    const int64_t *x; /* the best solution found */
    double forecast;  /* of the work that would close the gap; 0 for no idea */
} bd_blocks_progress;

/* Free the search also after a failure. */
bd_status bd_blocks_new(const bd_blocks_program *program, bd_budget *budget,
                        bd_blocks_search **search);
void bd_blocks_free(bd_blocks_search *search);

/* Look for solutions cheaper than `known`, which must not rise from call to call and must be above
 * -2^62. Stop at the first node past `units` of work, which the threads spend between them, or once
 * the bound meets the best value. After a failure the search can go on. */
bd_status bd_blocks_run(bd_blocks_search *search, int64_t known, int64_t units, int threads,
                        bd_work *work);
bd_blocks_progress bd_blocks_report(const bd_blocks_search *search);

#endif
