/* The row space of a matrix, laid out along a binary tree of its columns: a minimal tree
 * realization, as coding theory calls it.
 *
 * Let C(X) be the vectors of the row space that vanish outside the columns X. A state of X is the
 * restriction of any vector to X, modulo C(X). Each node holds two lists of rows, written in the
 * states of its two children:
 *   closed: a basis of C(X) modulo the children's C. These are the rows that the node costs;
 *   open:   one for each coordinate of its own states.
 * So the true ranks after a rotation come from small matrices at two nodes. Coordinate 2i + s is
 * the i-th of child s. A leaf's rows have no terms. */
#ifndef BD_DISSECT_REALIZATION_H
#define BD_DISSECT_REALIZATION_H

#include "dissect/reducer.h"

typedef struct {
    int32_t child[2];
    int32_t height;
    double mass;
    bd_rows closed, open;
    /* Until the first rotation: the first `given` closed rows are these rows of the matrix, modulo
     * the children's C. */
    int32_t *origins, given;
} bd_node;

typedef struct {
    int32_t leaves, root;
    bd_node *nodes;
    bd_work *work;
    bd_reducer reducer;
    bd_rows sunk, kept, outer, states, spare; /* scratch */
    int32_t *kept_from;                       /* where each of `kept` was among its source */
} bd_realization;

/* Rows that span three nodes are written with coordinate 4i + part. */
enum { BD_PART_A, BD_PART_B, BD_PART_C, BD_PART_NEW, BD_PARTS };

static inline int32_t bd_widen(int32_t index, int part) { return BD_PARTS * (index >> 1) + part; }
static inline int32_t bd_narrow(int32_t index, int side) { return 2 * (index / BD_PARTS) + side; }

static inline int64_t bd_dimension(const bd_realization *r, int32_t node) {
    return r->nodes[node].open.count;
}

/* Start the node over parts A and B, with r->sunk as its closed rows and no states. */
bd_status bd_dissect_start_node(bd_realization *r, bd_node *node, int64_t width);

/* Write rows to `out` with their parts A and B as a state of that node, which gains states as
 * they are needed. */
bd_status bd_dissect_express_all(bd_realization *r, bd_node *node, const bd_rows *rows,
                                 bd_rows *out);

/* Split the span of `rows` into r->sunk, the vectors that are zero on the coordinates i with
 * (i & mask) == part, and r->kept, some of the rows, which are a basis of the rest. */
bd_status bd_dissect_sink(bd_realization *r, const bd_rows *rows, int32_t mask, int32_t part,
                          int64_t width);

/* Add to the reducer's row in hand the combination of a node's open rows that a row of its parent
 * has on this side. */
void bd_dissect_add_state(bd_realization *r, const bd_node *node, bd_row row, int side);

bd_status bd_dissect_realize(bd_realization *r, const bd_csr *rows, const bd_field *field,
                             const int32_t *tree, bd_work *work);
void bd_dissect_realization_free(bd_realization *r);

/* The rotation of x = (a, y = (b, c)) to x = (y = (a, b), c), where y is child `y_side` of x and c
 * is child `c_side` of y. */
typedef struct {
    int32_t x, y, a, b, c;
    int y_side, c_side;
} bd_rotation;

/* Find the closed rows that y would have, r->sunk, and that x would, r->kept. */
bd_status bd_dissect_try_rotation(bd_realization *r, const bd_rotation *turn);
/* Make the rotation that was tried last. After a failure the realization is only fit to free. */
bd_status bd_dissect_rotate(bd_realization *r, const bd_rotation *turn);

#endif
