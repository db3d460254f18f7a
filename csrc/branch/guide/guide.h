/* The guesses of a search. None of these functions writes to the box for good. */
#ifndef BD_BRANCH_GUIDE_H
#define BD_BRANCH_GUIDE_H

#include "branch/worker.h"

/* multipliers.c. These three write w->guess, by row of the model. */
void bd_bb_guess_duals(bd_bb_worker *w);
/* The duals of the costs as they are, without the perturbation. */
void bd_bb_guess_true_duals(bd_bb_worker *w);
/* Add a multiple of the combination that gives a row of the tableau. */
void bd_bb_guess_add_row(bd_bb_worker *w, int32_t row, double factor);
/* These two turn the guess into w->multipliers, and return the factor that they applied, or 0. The
 * first makes the largest multiple of an entry about 2^bits. The second takes the guess for simple
 * fractions, and clears their denominators. */
double bd_bb_to_binary(bd_bb_worker *w, int bits);
double bd_bb_to_fractions(bd_bb_worker *w, double most);
/* Tell whether the reduced costs are likely to narrow some column. */
bool bd_bb_may_narrow(const bd_bb_worker *w);

/* choose.c. Choose among the fractional columns, and tell whether there is one. */
bool bd_bb_choose(bd_bb_worker *w, bd_bb_branch *branch);
/* Choose any integer column with few values left. */
bool bd_bb_choose_narrow(bd_bb_worker *w, bd_bb_branch *branch);
/* Mark the columns that take up the slack of an equation with larger entries. They become integers
 * when the others do, so a branch on one decides little. */
void bd_bb_find_followers(const bd_bb_model *model, const bd_bb_range *box, uint8_t *follows);
void bd_bb_learn(bd_bb_worker *w, const bd_bb_branch *branch, int side);
/* Have every column tried anew, since cuts have changed what a branch gains. */
void bd_bb_forget(bd_bb_worker *w);

/* links.c. Choose one of a few columns without which the model would fall into parts. */
bool bd_bb_choose_link(bd_bb_worker *w, bd_bb_branch *branch);

/* trial.c. Open a small part of the box, around its solution, to be searched for points. */
void bd_bb_start_trial(bd_bb_worker *w);

/* separate.c. Put cuts that the current solution breaks in w->cuts. */
typedef enum { BD_BB_COVERS, BD_BB_PARITY, BD_BB_GOMORY, BD_BB_CUT_KINDS } bd_bb_cut_kind;
void bd_bb_separate(bd_bb_worker *w, bd_bb_cut_kind kind);

/* Keep the side of a branch: 0 down, 1 up. The two sides hold all integers between them. */
static inline void bd_bb_take_side(bd_bb_range *range, int64_t below, int side) {
    if (side && range->lower <= below) range->lower = below + 1;
    if (!side && range->upper > below) range->upper = below;
}

#endif
