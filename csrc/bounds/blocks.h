/* A lower bound from blocks of rows and their links; docs/algorithms/bounds.md has the proof.
 *
 * The rows of D are grouped into connected blocks, placed on top one by one, or contracted. The
 * strength of a block or a top row is its own depth plus its links, and the least strength is a
 * bound. One descent removes the weakest block again and again, by merging or contracting it. */
#ifndef BD_BOUNDS_BLOCKS_H
#define BD_BOUNDS_BLOCKS_H

#include "bounds/table.h"

/* How a descent chooses. */
typedef struct {
    int32_t place_at; /* a single row of this strength goes on top */
    int32_t nesting; /* levels of descents inside blocks; below zero, all blocks count as depth 1 */
    double pairs;    /* contract a block unless this share of its columns join it to one other */
    double shared, strong, noise; /* a partner's cost: common neighbours, strength, chance */
    double lift;                  /* and its cost for being taken off the top */
    double gather; /* the chance to merge along a longer column, for want of a pair */
    int32_t
        ties; /* of equally weak blocks, one with few columns (1), many (-1) or any goes first */
    int32_t vertices; /* when no more than these are left, they are searched as a graph */
} bd_blocks_style;

/* Families of parts, in the labels of the table. A family is the number of its parts, and then for
 * each: where its own family starts or -1, three counts, and so many rows, joins and links. */
typedef struct {
    int32_t *words;
    int64_t size;
} bd_blocks_proof;

typedef struct {
    int32_t floor;  /* in: no bound up to this is of interest */
    int32_t known;  /* in: nor is the proof of one up to this */
    int32_t enough; /* in: stop at this bound */
    int32_t bound;  /* out: the greatest that was reached, or `floor` */
    int32_t family; /* out: where the proof of `bound` starts, if that is above `known`, or -1 */
    bool is_graph;  /* out: that family is a graph, with all its links in its first part */
} bd_blocks_goal;

/* For each row that was contracted, and each column along which blocks were merged, how many parts
 * were left then. The others get 0. */
typedef struct {
    int32_t *rows, *columns;
} bd_blocks_trace;

/* The goal's results hold whatever the status. The trace is all zeros, or NULL. */
bd_status bd_blocks_descend(const bd_table *table, const bd_blocks_style *style,
                            bd_blocks_goal *goal, bd_blocks_proof *proof,
                            const bd_blocks_trace *trace, bd_work *work);

/* Look for a family with a core: some of the first `count` rows of `order`, which has every row
 * once, above components that each span all of them or all but one. The goal is as for a descent,
 * but only bounds above `known` are looked for. */
bd_status bd_blocks_fold(const bd_table *table, const bd_blocks_style *style, const int32_t *order,
                         int32_t count, bd_blocks_goal *goal, bd_blocks_proof *proof,
                         bd_work *work);

#endif
