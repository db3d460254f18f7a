/* What the files of this folder share. */
#ifndef BD_TREEDEPTH_INTERNAL_H
#define BD_TREEDEPTH_INTERNAL_H

#include "core/sets.h"
#include "treedepth/treedepth.h"
#include <string.h>

#define BD_NEIGHBOURS(graph, v, e)                                                                 \
    for (int32_t e = (graph)->start[v]; e < (graph)->start[v + 1]; e++)

static inline int64_t bd_graph_size(const bd_graph *graph) {
    return (int64_t)graph->n + graph->start[graph->n];
}

static inline bool bd_has_bit(const uint64_t *set, int32_t v) {
    return set[v >> 6] >> (v & 63) & 1;
}
static inline void bd_flip_bit(uint64_t *set, int32_t v) { set[v >> 6] ^= UINT64_C(1) << (v & 63); }
static inline void bd_set_bit(uint64_t *set, int32_t v) { set[v >> 6] |= UINT64_C(1) << (v & 63); }

/* A number between two positive ones, with a uniform logarithm. */
static inline double bd_scale(bd_work *work, double low, double high) {
    return low * pow(high / low, bd_work_uniform(work));
}

/* The subgraph on `vertices`, numbered in that order. `piece` may hold an earlier one. `local` is
 * zero for every vertex before and after. */
bd_status bd_treedepth_induced(const bd_graph *graph, const int32_t *vertices, int32_t count,
                               int32_t *local, bd_graph *piece, bd_work *work);

/* The forest of an order. The subtree of v is order[position[v]..position[v]+size[v]-1]. */
typedef struct {
    int32_t *parent, *position, *size;
    int32_t *level, *height; /* vertices strictly above v, and on the longest path down from v */
    int32_t depth;
    double crowding; /* how many vertices lie near the greatest depth: the tie-break */
} bd_shape;

bd_shape bd_treedepth_shape(bd_pool *pool, int32_t n);

/* Find the forest of an order, and make the order a preorder of it. */
bd_status bd_treedepth_eliminate(const bd_graph *graph, int32_t *order, bd_shape *shape,
                                 bd_work *work);

/* How separators are compared. If a piece of n vertices has depth c n^exponent, then s vertices
 * that leave a share x in one piece predict the depth s / (1 - x^exponent). */
typedef struct {
    double exponent, largest_share;
    int32_t tries;
    bool by_degree; /* measure a piece by its edges, since the dense parts are the deep ones */
} bd_balance;

static inline int32_t bd_bulk(const bd_balance *balance, const bd_graph *graph, int32_t v) {
    return balance->by_degree ? 1 + graph->start[v + 1] - graph->start[v] : 1;
}

static inline int32_t bd_total_bulk(const bd_balance *balance, const bd_graph *graph) {
    return balance->by_degree ? (int32_t)bd_graph_size(graph) : graph->n;
}

static inline double bd_separator_score(const bd_balance *balance, int32_t separator,
                                        int32_t largest, int32_t total) {
    double share = (double)largest / total;
    if (share > balance->largest_share) return 1e12 * (1 + share);
    return separator / (1 - pow(share, balance->exponent));
}

enum { BD_LEFT, BD_RIGHT, BD_SEPARATOR };

/* What each vertex costs in a separator, and what it counts for in the balance. */
typedef struct {
    int32_t *weight, *bulk;
} bd_vertex_costs;

/* Give each vertex of a connected graph a side, with no edge from left to right. */
bd_status bd_treedepth_separate(const bd_graph *graph, bd_vertex_costs costs,
                                const bd_balance *balance, uint8_t *side, bd_work *work);

/* Improve such sides by moving the separator. */
bd_status bd_treedepth_refine(const bd_graph *graph, bd_vertex_costs costs,
                              const bd_balance *balance, uint8_t *side, bd_work *work);

/* Move separators to the front, recursively. Pieces of at most `smallest` vertices keep the order
 * that they have. */
bd_status bd_treedepth_dissect(const bd_graph *graph, int32_t *order, const bd_balance *balance,
                               int32_t smallest, bd_work *work);

typedef struct {
    int32_t window, sweeps; /* how many vertices may move, and the tries for each */
    double base;            /* a vertex one level deeper weighs this many times more */
    double temperature;     /* at the start, in levels; it falls to zero */
} bd_schedule;

/* Anneal the preorder of a connected graph, whose forest is `shape`. */
bd_status bd_treedepth_anneal(const bd_graph *graph, int32_t *order, const bd_shape *shape,
                              const bd_schedule *schedule, bd_work *work);

/* Tighten *lower <= tree-depth <= *upper for a graph of at most 64 vertices, until they meet or
 * work->spent reaches `limit`. `order` is written if *upper falls. A *lower that was too high
 * (a bound of a larger graph) only ends the search early. */
bd_status bd_treedepth_exact(const uint64_t *adjacent, int32_t n, int32_t *lower, int32_t *upper,
                             int32_t *order, int64_t limit, bd_work *work);

#endif
