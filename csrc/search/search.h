/* Exact search for branch-depth, and lower bounds with witnesses, on one matroid.
 *
 * Each call takes an amount of work, in units of a few nanoseconds, and answers "unknown" or "none"
 * when that is spent. What was learnt is kept for later calls. */
#ifndef BD_SEARCH_H
#define BD_SEARCH_H

#include "search/vectors.h"

typedef enum { BD_SEARCH_NO, BD_SEARCH_YES, BD_SEARCH_UNKNOWN } bd_search_answer;

/* What a witness does with a column of the input. */
typedef enum { BD_SEARCH_DELETED, BD_SEARCH_KEPT, BD_SEARCH_CONTRACTED } bd_search_role;

/* Starts as all zeros, and must not move. */
typedef struct {
    bd_work work;
    bd_minor matroid;
    bd_vectors vectors;
    bd_probe probe;
    int probed_depth;
    int32_t *seeds;
} bd_search;

/* The matroid is given as for bd_search_minor_read; dense rows should come first. Components of at
 * most `small` columns, itself at most 64, are searched by splits. */
bd_status bd_search_init(bd_search *search, const bd_csr *reduced, const int32_t *pivots,
                         const int32_t *order, const bd_field *field, uint64_t seed, int small,
                         bd_budget *budget);
void bd_search_free(bd_search *search);

/* Is the branch-depth at most `depth`? After a yes, vectors.tree is a hierarchy. Depths above 64
 * are left unknown. */
bd_status bd_search_decide(bd_search *search, int depth, int64_t units, bd_search_answer *answer);

/* Mark the longest circuit found as kept in `roles`, which is all zeros. Stop at `enough` columns.
 */
bd_status bd_search_circuit(bd_search *search, int64_t enough, int64_t units, uint8_t *roles);

/* Make later minors grow mostly from the columns for which `marked` is not zero. */
bd_status bd_search_focus(bd_search *search, const uint8_t *marked);

/* Look for a minor of at most 64 columns and of branch-depth above `depth`. */
bd_status bd_search_find_minor(bd_search *search, int depth, int64_t units, int *found);

/* Make the minor just found as small as the work allows, and write it to `roles`, all zeros. */
bd_status bd_search_shrink(bd_search *search, int64_t units, uint8_t *roles);

#endif
