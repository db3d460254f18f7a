/* The paper's transversal sequence, as the list of steps that every frontier goes through. */
#ifndef BD_FRONTIER_STEPS_H
#define BD_FRONTIER_STEPS_H

#include "frontier/frontier.h"

typedef struct {
    enum {
        BD_FRONTIER_DOWN,  /* enter vertex `item` */
        BD_FRONTIER_MATCH, /* match column `item`, whose last row was just entered */
        BD_FRONTIER_WATCH, /* look ahead to column `item`, which has `known` rows active */
        BD_FRONTIER_UP     /* leave the last vertex entered */
    } kind;
    int32_t item, known;
    uint32_t states; /* how many frontiers were stored before this step */
} bd_frontier_step;

/* List the steps for the component whose root is `root`, in an array that is grown as needed. */
bd_status bd_frontier_steps(const bd_frontier_tree *tree, int32_t root, bd_frontier_step **steps,
                            size_t *count, bd_budget *budget);

#endif
