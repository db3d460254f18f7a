/* A hierarchy of the columns, refined to a binary tree.
 *
 * A node's own columns become a leaf, and siblings are joined in pairs. Every set of the hierarchy
 * is still a node, so the tree is no deeper in rows. */
#ifndef BD_ROWS_HALVING_H
#define BD_ROWS_HALVING_H

#include "core/pool.h"
#include <stdbool.h>
#include <stdint.h>

/* Nodes are numbered in preorder: x holds x..end[x]-1, and its children are x+1 and end[x+1]. */
typedef struct {
    int32_t nodes;
    int32_t *parent, *end;
    int32_t *jump; /* an ancestor, so chosen that any ancestor is O(log nodes) steps away */
    int32_t *leaf; /* of each column */
} bd_halving;

/* The hierarchy's parents come first, and it has a column. The arrays belong to the pool. */
bd_status bd_halving_make(bd_halving *tree, int32_t nodes, const int32_t *parents, int32_t columns,
                          const int32_t *home, bd_pool *pool);

static inline bool bd_halving_holds(const bd_halving *tree, int32_t x, int32_t y) {
    return x <= y && y < tree->end[x];
}

static inline bool bd_halving_is_leaf(const bd_halving *tree, int32_t x) {
    return tree->end[x] == x + 1;
}

/* The lowest node that holds the nodes first..last. */
static inline int32_t bd_halving_holder(const bd_halving *tree, int32_t first, int32_t last) {
    while (tree->end[first] <= last)
        first = tree->end[tree->jump[first]] <= last ? tree->jump[first] : tree->parent[first];
    return first;
}

/* Sort keys, least first. */
void bd_rows_sort(uint64_t *keys, int64_t count);

#endif
