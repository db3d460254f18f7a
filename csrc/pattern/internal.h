/* What the files of this folder share. */
#ifndef BD_PATTERN_INTERNAL_H
#define BD_PATTERN_INTERNAL_H

#include "pattern/hypergraph.h"
#include "pattern/pattern.h"

/* The rows of a matrix, in the columns that have two entries or more: no other can be torn. */
typedef struct {
    int32_t rows, columns;
    int32_t *start, *entries;
    int32_t *origin; /* of each row in the matrix */
    uint8_t *dearness;
} bd_incidence;

/* `a` starts as zeros, and is to be freed also after a failure. */
bd_status bd_incidence_read(bd_incidence *a, const bd_csr *matrix, const uint8_t *dearness,
                            bd_budget *budget);
void bd_incidence_free(bd_incidence *a);

/* What a torn column adds to the height. */
static inline int32_t bd_charge(const bd_incidence *a, int32_t column) {
    return a->dearness[column] < BD_LEVEL ? a->dearness[column] : BD_LEVEL;
}

#define BD_COLUMNS(a, i, k) for (int32_t k = (a)->start[i]; k < (a)->start[i + 1]; k++)

/* How a part is made a hypergraph, and how that is coarsened. An entry stays with its row if the
 * row is shorter than `row_bias` times its column, and else with its column. */
typedef struct {
    float row_bias, reach;
} bd_grain;

/* The subtree of a node holds `size` rows from `begin` on, and the first `own` lie at the node.
 * `torn`, `level` and `height` are in parts of a level. */
typedef struct {
    int32_t begin, size, own, torn;
    int32_t child[2];      /* 0 in a leaf */
    int32_t level, height; /* the cost above the node, and of its subtree */
    bool whole;            /* a leaf that no cut was found for */
    bd_grain grain;        /* what served its parent */
} bd_part;

/* Node 0 is the root, and children come after their parents. */
typedef struct {
    bd_part *nodes;
    int32_t count, *rows;
    bd_budget *budget; /* that the arrays are charged to */
} bd_row_tree;

static inline int32_t bd_part_cost(const bd_part *part) {
    return BD_LEVEL * part->own + part->torn;
}

/* Set each node's level and height. */
void bd_row_tree_measure(bd_row_tree *tree);

/* Copy the subtree of a node to `copy`, or only its rows, as one leaf. */
bd_status bd_row_tree_copy(const bd_row_tree *tree, int32_t node, bool rows_only,
                           bd_row_tree *copy);

/* Put another tree on the same rows in the place of a subtree, whose nodes stay as rubbish. */
bd_status bd_row_tree_graft(bd_row_tree *tree, int32_t node, const bd_row_tree *scion);
void bd_row_tree_free(bd_row_tree *tree);

/* What one dissection keeps to. */
typedef struct {
    bd_balance balance;
    double tear; /* a torn column against a removed row, which is gone for good */
} bd_recipe;

/* One thread's room for cutting parts. The part in hand is a bipartite graph, its rows first. */
typedef struct {
    bd_graph graph;
    int32_t rows;
    int32_t *local; /* zero for each column between parts */
    int32_t *columns, *weight, *bulk, *group, *queue;
    uint8_t *side, *chosen;
    bd_bisector bisector;
} bd_cutter;

void bd_cutter_free(bd_cutter *cutter);

typedef struct {
    int32_t own, torn, left; /* `left` counts the rows of the first child */
    bd_grain grain;
    double score; /* the depth that it predicts */
} bd_parting;

bd_grain bd_pattern_random_grain(bd_work *work);

/* Find a cut of some rows, the best of `tries`, and reorder them: the removed ones, then each
 * side's. `parting` comes with the grain to try first. */
bd_status bd_pattern_cut(bd_cutter *cutter, const bd_incidence *matrix, const bd_recipe *recipe,
                         int32_t *rows, int32_t count, int32_t tries, bd_parting *parting,
                         bd_work *work);

struct bd_pattern {

    bd_incidence matrix;
    bd_row_tree tree;
};

typedef struct {
    const bd_incidence *matrix;
    bd_cutter *cutters;
    int threads;
} bd_crew;

/* Split the deepest leaves until one is whole, the depth is `goal`, or it must pass `most`. */
bd_status bd_pattern_deepen(const bd_crew *crew, const bd_recipe *recipe, bd_row_tree *tree,
                            int32_t goal, int32_t most, bd_work *work);

/* Rebalance the tree by rotations, for about `units`. After a failure it is only fit to free.
 * `scratch` has three numbers for each column and one more. Two are zero before, and after a
 * success. */
bd_status bd_pattern_rotate(const bd_incidence *matrix, bd_row_tree *tree, int64_t units,
                            int32_t *scratch, bd_work *work);

#endif
