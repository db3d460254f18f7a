/* The exact search at any size: branch and bound over sub-vectors of circuits. */
#ifndef BD_SEARCH_VECTORS_H
#define BD_SEARCH_VECTORS_H

#include "search/probe.h"
#include "search/refuted.h"

/* Starts as all zeros but for the work of the two searches by splits, which is shared. */
typedef struct {
    bd_splits exact, probing; /* apart, so that probes do not wipe what `exact` has solved */
    bd_refuted refuted;
    bd_tree tree;
    uint64_t random;
    int small;                /* components of at most this many elements go to `exact` */
    int64_t contracted;       /* vectors so far */
    int64_t descents, pruned; /* searches for blocks so far, and the branches that they ended */
} bd_vectors;

void bd_search_vectors_free(bd_vectors *search);

/* Is the branch-depth at most `depth`? If so, a hierarchy is written below `node`. The recursion
 * is as deep as `depth`. */
bool bd_search_vectors_fit(bd_vectors *search, const bd_minor *m, int depth, int32_t node);

#endif
