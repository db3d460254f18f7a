/* The exact search on at most 64 columns: branch and bound over the splits of each column set. */
#ifndef BD_SEARCH_SPLITS_H
#define BD_SEARCH_SPLITS_H

#include "search/cut.h"
#include "search/solved.h"
#include "search/tree.h"

/* Starts as all zeros but for `work`. */
typedef struct {
    bd_work *work;
    bd_tableau matroid;
    bd_solved solved;
    bd_cut **stack; /* `allocated` cuts, of which `used` belong to calls in progress */
    int used, allocated;
    int64_t cuts; /* visited so far */
} bd_splits;

void bd_search_splits_free(bd_splits *splits);

/* Is the branch-depth at most `depth`? What was learnt is kept while the matroid stays the same. */
bool bd_search_splits_fit(bd_splits *splits, const bd_tableau *matroid, int depth);

/* After a yes, write the hierarchy below `node`. Column e is `label[e]` in the tree. */
bool bd_search_splits_trace(bd_splits *splits, int depth, const int32_t *label, bd_tree *tree,
                            int32_t node);

#endif
