/* What follows from integer multipliers of the rows. Any multipliers are safe: poor ones only
 * prove less. */
#ifndef BD_BRANCH_PROOF_H
#define BD_BRANCH_PROOF_H

#include "branch/proof/model.h"

/* A multiplier times an entry of its row stays below 2^100, so their sums stay below 2^116. */
enum { BD_BB_MULTIPLE_BITS = 100 };

/* The arrays are by variable, and belong to the caller. */
typedef struct {
    const bd_bb_model *model;
    bd_bb_range *box;
    bd_bb_wide *sum;  /* scratch: the coefficients of a combination of the rows */
    int32_t *changed; /* twice as long: the variables whose ranges the last call narrowed */
    int32_t changes;
    int64_t work;
} bd_bb_prover;

/* Set `sum` to the equation that the multipliers y, by row, make. False if they are too large. */
bool bd_bb_combine(bd_bb_prover *p, const bd_bb_wide *y);

/* Tell whether that equation shows that the box holds no wanted point. If not, narrow the columns
 * and the goal by it. With the duals of a linear program, these are the bound of a node and
 * fixing by reduced costs; with a ray, the proof of infeasibility. */
bool bd_bb_refute(bd_bb_prover *p, const bd_bb_wide *y);

/* The same for one row alone. */
bool bd_bb_refute_row(bd_bb_prover *p, int32_t row);

/* Derive a cut by mixed-integer rounding: divide the equation of y by `divisor`, measuring each
 * variable from the end that `from_upper` names, or from the other if that is infinite. Tell
 * whether `cut`, laid out as in bd_bb_cuts, was written. */
bool bd_bb_round(bd_bb_prover *p, const bd_bb_wide *y, int64_t divisor, const uint8_t *from_upper,
                 int64_t *cut);

/* Derive a cut from the integer points of one row: its upper side if sign is 1, its lower if -1.
 * Measure each column from the end where the row is loosest. `profit`, by entry of the row, claims
 * that the sum of profit * distance is at most `most`. Tell whether that is so and `cut` written.
 */
enum { BD_BB_MOST_PROFIT = 1024 };
bool bd_bb_pack(bd_bb_prover *p, int32_t row, int sign, const int32_t *profit, int32_t most,
                int64_t *cut);

#endif
