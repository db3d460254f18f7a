/* A hierarchy that is written while the search descends. A failed branch resets `nodes`; the homes
 * that it wrote are all written again by whichever branch succeeds. */
#ifndef BD_SEARCH_TREE_H
#define BD_SEARCH_TREE_H

#include "search/going.h"

typedef struct {
    int32_t nodes;
    int32_t *parents, *home;
} bd_tree;

static inline int32_t add_node(bd_tree *tree, int32_t parent, bd_work *work) {
    if (!ALLOCATE(work, tree->parents, tree->nodes + 1)) return 0;
    tree->parents[tree->nodes] = parent;
    return tree->nodes++;
}

#endif
