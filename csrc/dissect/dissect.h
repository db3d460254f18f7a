/* Local search on hierarchies of the columns of a matrix over a finite field, with true ranks. */
#ifndef BD_DISSECT_H
#define BD_DISSECT_H

#include "core/csr.h"
#include "core/field.h"
#include "core/pool.h"
#include "core/work.h"
#include <math.h>

/* A binary tree on n >= 2 columns is an array of 2(n - 1) numbers. The leaves are 0..n-1, and
 * entries 2i and 2i + 1 are the children of node n + i, which both come before it. */

/* Make a binary tree of a forest whose parents come first, with column j under vertex home[j], or
 * anywhere if that is -1. Siblings are joined in pairs, the shallowest first, supposing that each
 * join costs `join_cost` levels. */
bd_status bd_dissect_binary(int32_t vertices, const int32_t *parents, int32_t columns,
                            const int32_t *home, double join_cost, int32_t *tree, bd_work *work);

typedef struct {
    int64_t steps;
    double base;        /* a row one level deeper weighs this many times more */
    double temperature; /* at the start, in levels; it falls to zero */
    int32_t goal;       /* a depth that ends the search */
} bd_cooling;

/* Owned compressed rows. */
typedef struct {
    int64_t *indptr;
    int32_t *indices;
    uint64_t *data;
} bd_basis;

/* The next two take independent rows, and first spend up to `most_steps` on finding the tree's true
 * ranks. If that is not enough, they return BD_WORK_LIMIT. */

bd_status bd_dissect_anneal(const bd_csr *rows, const bd_field *field, int32_t *tree,
                            int64_t most_steps, const bd_cooling *cooling, bd_work *work);

/* The best rows for a tree, each before those of the nodes below it. Given rows are kept where they
 * serve. */
bd_status bd_dissect_rows(const bd_csr *rows, const bd_field *field, const int32_t *tree,
                          int64_t most_steps, bd_basis *out, bd_work *work);

/* Add multiples of rows to others wherever that leaves fewer non-zeros, for about `steps` steps.
 * Row v may be added to row u only if first[u] <= first[v] < end[u]. */
bd_status bd_dissect_thin(const bd_csr *rows, const bd_field *field, const int32_t *first,
                          const int32_t *end, int64_t steps, bd_basis *out, bd_work *work);

#endif
