/* Dissection of the pattern of a matrix: a binary tree of its rows, found without any value.
 *
 * Each row lies at one node. A node costs one level for each of its own rows, and one for each
 * column that it tears: that has entries under both of its children. A subtree never costs more
 * than it has rows. The dearest path bounds the depth of the hierarchy that the tree gives,
 * whatever the values and the field; docs/algorithms/heuristics.md says why. */
#ifndef BD_PATTERN_H
#define BD_PATTERN_H

#include "core/csr.h"
#include "core/work.h"

typedef struct bd_pattern bd_pattern;

/* Costs are counted in parts of a level. A column's dearness is what the search pays to tear it.
 * Less than BD_LEVEL says that others will share its level, and more that it is better kept whole.
 */
enum { BD_LEVEL = 16, BD_NEVER_TORN = 255 };

/* Start with all rows at the root. `dearness` has an entry from 1 up for each column. Nothing is
 * borrowed but the budget. */
bd_status bd_pattern_new(bd_pattern **out, const bd_csr *matrix, const uint8_t *dearness,
                         bd_budget *budget);
void bd_pattern_free(bd_pattern *pattern);

/* The next two leave a valid tree, and none deeper, also when they fail. What they find does not
 * depend on the number of threads. */

/* Split the deepest leaf until it cannot be, or the depth is `goal`. */
bd_status bd_pattern_start(bd_pattern *pattern, int32_t goal, int threads, bd_work *work);

/* Rework the deepest subtrees of at most `most` rows, once each or until `units` are spent. Each is
 * rebalanced by rotations, and with `afresh` it is first dissected anew. */
bd_status bd_pattern_rework(bd_pattern *pattern, int32_t most, bool afresh, int64_t units,
                            int threads, bd_work *work);

/* The depth that the search expects: the bound itself, unless some columns are cheap. */
double bd_pattern_estimate(const bd_pattern *pattern);
int32_t bd_pattern_nodes(const bd_pattern *pattern);

/* Write the rows, each before those of the nodes below it. */
void bd_pattern_order(const bd_pattern *pattern, int32_t *order);

/* Write the parent of each node, the node of each column of `matrix`, which is the one given at
 * first, and the bound on this hierarchy's depth. */
bd_status bd_pattern_hierarchy(const bd_pattern *pattern, const bd_csr *matrix, int32_t *parents,
                               int32_t *home, int32_t *bound, bd_budget *budget);

#endif
