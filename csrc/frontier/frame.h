/* One frontier, unpacked, and the moves on it.
 *
 * Normal form. Take the basis elements w in the preorder of the principal tree. Any decomposition
 * has a g under which each w owns one vertex v, and is g(v) plus a combination of vertices that
 * lie below v and were owned earlier. So the final row of a vertex u is its row of [I | D] plus
 * z(v,u) times the row of each ancestor v that comes later. If v is not under u in the principal
 * tree, those two rows share no column, and z(v,u) = 0 is best.
 *
 * A frontier is the decomposition tree so far, cut down to the root paths of the *active* vertices
 * (those of the current principal path), with the linear equations that the columns so far impose
 * on each active vertex's unknowns z. No value is ever guessed, so the size of the field does not
 * matter. */
#ifndef BD_FRONTIER_FRAME_H
#define BD_FRONTIER_FRAME_H

#include "frontier/frontier.h"

typedef struct {
    int32_t parent; /* a node, or -1 */
    int32_t height; /* in vertices, counting what was cut away */
    int32_t level;  /* in the principal tree while active, and then -1 */
    int32_t vertex; /* for the trace back alone: no part of the key */
} bd_frontier_node;

/* The unknowns of a vertex are numbered 1, 2, ... by rising level, and 0 is the constant term.
 * Its equations are in reduced echelon form, each leading with its last unknown. The one that
 * leads with unknown i has i + 1 coefficients, all zero while there is none. */
typedef struct {
    int32_t size, active;
    bd_frontier_node *nodes;
    int32_t *node_at;    /* by level */
    uint64_t *equations; /* by level, `width` words each */
} bd_frontier_frame;

/* What the frames of one run share: their dimensions, and scratch space. */
typedef struct {
    const bd_frontier_tree *tree;
    int32_t depth, max_nodes, max_active;
    size_t width, max_key;
    uint64_t *column;  /* by level: the column in hand */
    uint64_t *form;    /* by unknown: one entry of that column */
    int32_t *unknowns; /* by unknown: its level */
    uint8_t *marks;    /* by node */
    int32_t *number;   /* by node */
    int32_t *numbered; /* the nodes in the order of the last key written */
} bd_frontier_space;

bd_status bd_frontier_space_init(bd_frontier_space *space, const bd_frontier_tree *tree,
                                 int32_t depth, bd_budget *budget);
void bd_frontier_space_clear(bd_frontier_space *space);
bd_status bd_frontier_frame_init(const bd_frontier_space *space, bd_frontier_frame *frame,
                                 bd_budget *budget);
void bd_frontier_frame_clear(bd_frontier_frame *frame);
void bd_frontier_copy(const bd_frontier_space *space, const bd_frontier_frame *from,
                      bd_frontier_frame *to);

/* Write the canonical key of a frame, without what no active vertex lies under; return its
 * length. Node i of the decoded frame is node space->numbered[i] of the encoded one. */
size_t bd_frontier_encode(bd_frontier_space *space, const bd_frontier_frame *frame, uint8_t *key);
void bd_frontier_decode(bd_frontier_space *space, const uint8_t *key, bd_frontier_frame *frame);

/* Down: put a vertex under `parent`, and above those of its `count` children that are `chosen`.
 * Return 0 if the tree can no longer be completed. */
int bd_frontier_insert(const bd_frontier_space *space, bd_frontier_frame *frame, int32_t vertex,
                       int32_t parent, const int32_t *children, const uint8_t *chosen,
                       int32_t count);

/* Up: the last active vertex retires, and its unknowns are projected away. */
void bd_frontier_retire(bd_frontier_space *space, bd_frontier_frame *frame);

/* List the ends of the maximal root paths on which a column can be matched; return how many.
 * All of the column's rows are active. */
int32_t bd_frontier_ends(bd_frontier_space *space, const bd_frontier_frame *frame, int32_t column,
                         int32_t *ends);

/* Make a column vanish off the root path of one of those ends. */
void bd_frontier_match(bd_frontier_space *space, bd_frontier_frame *frame, int32_t column,
                       int32_t end);

/* Return 0 if a later column, whose first `known` rows are active, can never be matched. */
int bd_frontier_matchable(bd_frontier_space *space, const bd_frontier_frame *frame, int32_t column,
                          int32_t known);

/* The number of vertices on a node's root path; 0 for -1. */
static inline int32_t bd_frontier_depth(const bd_frontier_frame *frame, int32_t node) {
    int32_t depth = 0;
    for (; node >= 0; node = frame->nodes[node].parent) depth++;
    return depth;
}

/* Fill space->unknowns[1..] for the active vertex at a level, and return how many it has. */
static inline int32_t bd_frontier_unknowns(bd_frontier_space *space, const bd_frontier_frame *frame,
                                           int32_t level) {
    int32_t count = 0, *unknowns = space->unknowns;
    unknowns[0] = level;
    for (int32_t v = frame->nodes[frame->node_at[level]].parent; v >= 0;
         v = frame->nodes[v].parent) {
        int32_t later = frame->nodes[v].level;
        if (later < level) continue;
        int32_t i = ++count;
        for (; unknowns[i - 1] > later; i--) unknowns[i] = unknowns[i - 1];
        unknowns[i] = later;
    }
    return count;
}

static inline uint64_t *bd_frontier_equation(const bd_frontier_space *space,
                                             const bd_frontier_frame *frame, int32_t level,
                                             int32_t unknown) {
    return frame->equations + level * space->width + (size_t)unknown * (unknown + 1) / 2 - 1;
}

#endif
