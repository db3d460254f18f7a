/* Bisection of a hypergraph by the multilevel method. A net costs its weight if it has pins on both
 * sides. The arrays only ever grow, so that one bisector serves many small problems. */
#ifndef BD_PATTERN_HYPERGRAPH_H
#define BD_PATTERN_HYPERGRAPH_H

#include "treedepth/internal.h"

typedef struct {
    int32_t vertices, nets;
    int32_t *net_start, *pins;        /* the vertices of each net */
    int32_t *vertex_start, *incident; /* the nets of each vertex */
    int32_t *weight;                  /* of a net */
    float *bulk;                      /* of a vertex: its share of the whole */
    int32_t *image;                   /* of a vertex in the next level */
} bd_hypergraph;

#define BD_PINS(h, e, k) for (int32_t k = (h)->net_start[e]; k < (h)->net_start[e + 1]; k++)
#define BD_NETS(h, v, k) for (int32_t k = (h)->vertex_start[v]; k < (h)->vertex_start[v + 1]; k++)

static inline int32_t bd_net_size(const bd_hypergraph *h, int32_t e) {
    return h->net_start[e + 1] - h->net_start[e];
}

typedef struct {
    uint64_t hash;
    int32_t net; /* plus one, or 0 for an empty slot */
} bd_net_slot;

/* What is known of a vertex while it is clustered. */
typedef struct {
    int32_t leader, members;
    float bulk, rating;
} bd_cluster;

enum { BD_MOST_LEVELS = 40, BD_SHARE_STEPS = 256 };

typedef struct {
    bd_work *work;
    bd_hypergraph levels[BD_MOST_LEVELS];
    uint8_t *side; /* the result, for the vertices of levels[0] */
    /* The gain 1 - x^exponent of a cut that leaves the share x in one piece, at even steps. */
    float gains[BD_SHARE_STEPS + 2];
    double exponent, largest_share;
    /* Scratch for making levels, */
    bd_net_slot *slots;
    uint32_t slot_mask;
    bd_cluster *clusters;
    int32_t *waiting;
    /* and for moving vertices. */
    int32_t (*count)[2], *heap, *place, *moved;
    int64_t *key;
    uint8_t *trial;
} bd_bisector;

void bd_bisector_free(bd_bisector *b);

/* Make room for a level, with no nets and no bulk yet. */
bd_status bd_hypergraph_begin(bd_bisector *b, bd_hypergraph *h, int32_t vertices, int32_t nets,
                              int32_t pins);

/* End a net, whose distinct pins have been written from net_start[nets] up to `end`. One with a
 * single pin is dropped, and a twin of an earlier net only adds to its weight. */
void bd_hypergraph_end_net(bd_bisector *b, bd_hypergraph *h, int32_t end, int32_t weight);

/* List the nets of each vertex. */
bd_status bd_hypergraph_finish(bd_bisector *b, bd_hypergraph *h);

/* Make the next level from clusters of at most this bulk. A vertex whose smallest net has more than
 * `reach` pins for each of its nets just joins the others of that net. */
bd_status bd_hypergraph_coarsen(bd_bisector *b, bd_hypergraph *fine, float most_bulk, float reach);

/* Give each vertex of levels[0] a side, 0 or 1. */
bd_status bd_hypergraph_bisect(bd_bisector *b, const bd_balance *balance, float reach);

#endif
