/* A guide: better prices, by subgradient steps along a running mean of the violations.
 *
 * Two of its answers are proof, since the search closes a leaf on them: whether a point meets the
 * linking rows, and that no column is left to branch on. */
#ifndef BD_BLOCKS_ASCENT_H
#define BD_BLOCKS_ASCENT_H

#include "blocks/bound.h"

typedef struct {
    int64_t *best_prices, best; /* the greatest bound since the start, and its prices */
    double *direction, *norms;  /* by row; the norms are inverse squares */
    double *mean;               /* by column: a running mean of the blocks' points */
    int32_t steps;
} bd_blocks_ascent;

void bd_blocks_ascent_init(bd_blocks_ascent *ascent, const bd_blocks_program *program,
                           bd_pool *pool);

/* Note the bound that the dual has just given, and move its prices as if they could beat the best
 * bound by `hope`. Setting `steps` to 0 starts afresh. Return true if the dual's point meets every
 * linking row, which is decided exactly. */
bool bd_blocks_ascend(bd_blocks_ascent *ascent, bd_blocks_dual *dual, int64_t bound, double hope,
                      bd_work *work);

/* Return a column that is heavy and undecided in the mean, or -1 if all are fixed. */
int32_t bd_blocks_choose(const bd_blocks_ascent *ascent, const bd_blocks_dual *dual);

#endif
