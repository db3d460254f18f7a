/* The two algorithms that run on a principal tree: growing one, and the dynamic program over it.
 *
 * Both read a reduced form [I | D], given by its rows and again by its columns. Each row stands
 * for the basis element that is its unit column. */
#ifndef BD_FRONTIER_H
#define BD_FRONTIER_H

#include "core/csr.h"
#include "core/field.h"

/* Depth-first search that opens a column and takes all of its new rows at once. Only the pattern
 * is read. It fills `order` with the rows as taken, `opener[row]` with the column that took the
 * row, `door[column]` with the row from which the column was opened (both -1 for none), and
 * `distance[row]` with the number of columns opened on the way to the row. */
bd_status bd_frontier_descend(const bd_csr *rows, const bd_csr *columns, int32_t *order,
                              int32_t *opener, int32_t *door, int32_t *distance, bd_budget *budget);

/* A principal tree. The rows are numbered in its preorder, a root has level 0, every column lies
 * on a root path, and the rows under each root are one component of the matroid. */
typedef struct {
    bd_csr rows, columns;
    const int32_t *level;
    const bd_field *field;
} bd_frontier_tree;

/* A depth-decomposition with one vertex for each row. */
typedef struct {
    int32_t *parents; /* by row, or -1 */
    int32_t *home;    /* by column: a vertex whose root path spans it */
    int32_t *depths;  /* by root of the principal tree: the depth of its component */
} bd_frontier_forest;

typedef struct {
    int64_t states;      /* distinct frontiers, over all steps */
    int64_t transitions; /* moves tried */
    int64_t widest;      /* the most frontiers at one step */
} bd_frontier_counts;

/* Replace each component of `forest` that is deeper than `depth` by one that is not. Stop with
 * *found = 0 at a component that has none. `counts` is added to, also on failure; after any other
 * status than BD_OK the forest is void. */
bd_status bd_frontier_decide(const bd_frontier_tree *tree, int32_t depth,
                             bd_frontier_forest *forest, int *found, bd_frontier_counts *counts,
                             bd_budget *budget);

#endif
