/* Tree-depth of a graph: upper bounds by dissection and annealing, lower bounds by minors.
 *
 * A solution is an order of the vertices, top first. Its forest takes the first vertex of each
 * component as a root, and goes on with the components of the rest. Every function that changes an
 * order leaves a valid one, also when it fails. */
#ifndef BD_TREEDEPTH_H
#define BD_TREEDEPTH_H

#include "core/csr.h"
#include "core/pool.h"
#include "core/work.h"
#include <math.h>

/* The neighbours of v are adjacent[start[v]..start[v+1]-1]. The arrays are owned. */
typedef struct {
    int32_t n;
    int32_t *start, *adjacent;
} bd_graph;

/* The dual graph: rows are adjacent when they share a column. If it has too many edges to hold,
 * the longest columns give only a sparse connected part of their cliques. */
bd_status bd_treedepth_graph(const bd_csr *matrix, bd_graph *graph, bd_work *work);
void bd_treedepth_graph_free(bd_graph *graph);

/* Re-solve the deepest subtrees for about `steps` steps, or until the depth is `goal`. */
bd_status bd_treedepth_improve(const bd_graph *graph, int32_t *order, int32_t goal, int64_t steps,
                               bd_work *work);

/* Raise the proved bound *lower. Small subtrees that are solved on the way improve the order. */
bd_status bd_treedepth_prove(const bd_graph *graph, int32_t *order, int32_t *lower, int64_t steps,
                             bd_work *work);

#endif
