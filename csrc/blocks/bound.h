/* Proof: what prices on the linking rows say of a box. All of it is in integers. */
#ifndef BD_BLOCKS_BOUND_H
#define BD_BLOCKS_BOUND_H

#include "blocks/blocks.h"
#include "core/pool.h"

/* Stands for no solution. Sums that include it stay above half of it, and true ones far below. */
#define BD_BLOCKS_NEVER ((int64_t)1 << 61)

typedef struct {
    const bd_blocks_program *program;
    int64_t *lower, *upper;                  /* the box */
    int64_t *prices;                         /* by row; those of the blocks are not read */
    int64_t *x;                              /* a point of the blocks that attains the last bound */
    int64_t *reduced;                        /* by column */
    int64_t *items, *starts, *tables, *rest; /* the tables of one block */
} bd_blocks_dual;

/* Take the arrays, all but the box, from a pool. */
void bd_blocks_dual_init(bd_blocks_dual *dual, const bd_blocks_program *program, bd_pool *pool);

/* Narrow the box by each row alone. Return false if it has no solution. */
bool bd_blocks_propagate(bd_blocks_dual *dual, bd_work *work);

/* Return a lower bound on scale·cost·x over the solutions in the box, or BD_BLOCKS_NEVER. */
int64_t bd_blocks_bound(bd_blocks_dual *dual, bd_work *work);

/* Take off the ends of each range the values that raise the last bound by more than `gap` >= 0.
 * Return the number of ranges that shrank. */
int32_t bd_blocks_narrow(bd_blocks_dual *dual, int64_t gap, bd_work *work);

#endif
