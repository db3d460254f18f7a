/* Lower bounds from small minors: grow submatrices of D and decide them exactly. */
#ifndef BD_SEARCH_PROBE_H
#define BD_SEARCH_PROBE_H

#include "search/minor.h"
#include "search/splits.h"

/* A series of attempts on one minor. Starts as all zeros but for the first three fields. */
typedef struct {
    const bd_minor *minor;
    bd_splits *splits;
    uint64_t random;
    const int32_t *seeds; /* columns of D worth starting from, if any are known */
    int32_t seed_count;

    bd_row_lists lists;
    int32_t longest; /* a column of greatest length */
    int64_t attempts, credit, spent;

    /* For the columns that meet a chosen row, which are listed in `near`: how many such rows, and
     * the sum of their weights. A column that was chosen or passed over has `hits` below zero. */
    int32_t *near, *hits, *affinity;
    int32_t near_count;
    int32_t long_rows[BD_SMALL]; /* chosen rows that are too long to list */
    int long_count;

    /* The last submatrix. */
    int32_t chosen[BD_SMALL];
    int count, rank;
    bd_tableau submatrix;
} bd_probe;

bool bd_search_probe_start(bd_probe *probe);
void bd_search_probe_free(bd_probe *probe);

/* Spend about `units` more on looking for a submatrix of branch-depth above `depth`. */
bool bd_search_probe(bd_probe *probe, int depth, int64_t units);

#endif
