/* The dynamic program over a forest of rows: minimise the sum of cost_j(h_j) subject to A h = rhs,
 * where each h_j ranges over a listed interval.
 *
 * A node is a chain of rows. Nodes are numbered in postorder, so a subtree is an interval of nodes,
 * and of columns. A column belongs to the node of its deepest row. A vector of a node has one
 * coordinate for each row of the root path, the root first and the node's own rows last. */
#ifndef BD_IP_FOREST_H
#define BD_IP_FOREST_H

#include <stdbool.h>
#include <stdint.h>

#include "core/budget.h"

/* The caller keeps each row's sum of |entry| * max(|h|, 1), plus |rhs|, below 2^BD_IP_SUM_BITS,
 * and the sum of the columns' largest costs below 2^BD_IP_COST_BITS. Then nothing overflows. */
#define BD_IP_SUM_BITS 60
#define BD_IP_COST_BITS 120

/* A cost crosses the border as two words: high * 2^BD_IP_LOW_BITS + low. */
#define BD_IP_LOW_BITS 62
typedef struct {
    int64_t high, low;
} bd_ip_pair;

typedef struct {
    int32_t nodes;
    const int64_t *parent, *width;           /* by node; -1 for no parent */
    const int64_t *first_row, *first_column; /* by node, and one more; rows run from the top */
    const int64_t *first_entry;              /* by column: where its vector is in `entries` */
    const int64_t *least, *values; /* by column: its least h, and how many values it has */
    /* A column's costs are convex, with least value 0. It has one for each value; or it is a ramp,
     * whose costs are linear, and has only the first and the last. */
    const int64_t *first_cost;
    const bd_ip_pair *costs;
    /* These three are overwritten with equivalent rows. Solutions may be missed if a partial sum
     * of a row passes its `reach` in size. */
    int64_t *entries, *rhs, *reach;
} bd_ip_forest;

/* Told of the work so far, about once a millisecond, unless it is NULL. It may block. */
typedef struct {
    void (*call)(void *context, int64_t work);
    void *context;
} bd_ip_pause;

typedef struct {
    bd_ip_pair cutoff;  /* solutions that cost more are not wanted */
    bd_ip_pair granule; /* the costs of two solutions of one tree are equal or this far apart */
    int64_t work_limit; /* transitions */
    int64_t beam;       /* if not 0, nodes with many parts keep only this many states */
    bd_ip_pause pause;
} bd_ip_options;

typedef struct {
    int64_t *h;       /* by column, given by the caller: the best solution of each solved tree */
    uint8_t *solved;  /* by node, given by the caller as zeros: set at the root of such a tree */
    bd_ip_pair bound; /* no solution within the cutoff is cheaper */
    bool finished;    /* the solved trees are optimal; an unsolved one leaves no wanted solution */
    int64_t work;
} bd_ip_result;

/* The result is valid whatever the status. Reaching the work limit is BD_OK, unfinished. */
bd_status bd_ip_minimise(const bd_ip_forest *forest, const bd_ip_options *options,
                         bd_ip_result *result, bd_budget *budget);

#endif
