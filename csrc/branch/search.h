/* Branch and bound in which floating point guides and integers prove.
 *
 * proof/ decides what may be dropped, fixed or added as a cut. guide/ proposes multipliers,
 * branches and points, and is not trusted. The files of this folder keep the account: every wanted
 * point is in an open node, or in a box that is referred to the caller's exact arithmetic. */
#ifndef BD_BRANCH_SEARCH_H
#define BD_BRANCH_SEARCH_H

#include "branch/proof/model.h"

typedef struct bd_bb_search bd_bb_search;

/* The root, with its arrays as in bd_bb_model. The goal's range is infinite. */
typedef struct {
    int32_t columns, rows;
    const int64_t *start, *entry;
    const int32_t *index;
    const uint8_t *integer;
    const bd_bb_range *box;
    bool relaxed; /* an end that is too large for a word is given as infinite */
    uint64_t seed;
    /* The rest is for tests. An eager search seeks cuts and pauses at every node, so that small
     * programs reach all of the code. `tamper` may change multipliers before they are rounded. */
    bool eager;
    void (*tamper)(void *context, double *multipliers, int32_t count);
    void *context;
} bd_bb_program;

typedef struct {
    int64_t work, nodes, open, referred;
    int64_t points; /* how many better points have been found */
} bd_bb_progress;

/* The search starts with no node. Its memory is charged to this budget, which must outlive it. */
bd_status bd_bb_search_new(const bd_bb_program *program, bd_budget *budget, bd_bb_search **made);
void bd_bb_search_free(bd_bb_search *search);

/* Open a node: ranges of the columns within the root's, and a lower end for the goal. */
bd_status bd_bb_search_open(bd_bb_search *search, const bd_bb_range *columns, int64_t bound);

/* Lower the upper end of the goal. `near`, if not NULL, is close to a good point. */
void bd_bb_search_cut_off(bd_bb_search *search, int64_t upper, const int64_t *near);

/* Work until about this much is done, no node is open, or a box is referred. Whatever the status,
 * nothing is lost and the search can go on. */
bd_status bd_bb_search_advance(bd_bb_search *search, int64_t work, int threads, bd_budget *budget);

bd_bb_progress bd_bb_search_progress(const bd_bb_search *search);

/* A lower end for the root's goal in the open and the referred nodes; BD_BB_NONE if there are none.
 */
int64_t bd_bb_search_bound(const bd_bb_search *search);

/* Copy the last point found, by column. */
void bd_bb_search_point(const bd_bb_search *search, int64_t *x);

/* Take a referred box: ranges by column, a basis by variable as in guide/simplex.h, and the lower
 * end of the goal. Tell whether the caller now answers for the box; if not it is only worth a try.
 */
bool bd_bb_search_take(bd_bb_search *search, bd_bb_range *columns, uint8_t *basis, int64_t *bound);

/* Another thread may call the next two while the search advances.
 *
 * Count the open nodes that may hold a wanted point. If there are any, copy the ranges of the one
 * with the least bound, by column. It stays open. */
int64_t bd_bb_search_lend(bd_bb_search *search, bd_bb_range *columns);

/* The caller has proved a finite lower end for the goal within these ranges. Give it to every open
 * node that lies within them. */
void bd_bb_search_raise(bd_bb_search *search, const bd_bb_range *columns, int64_t bound);

#endif
