/* Depth-first enumeration of the solutions of a frame, from λ_(k-1) down to λ_0.
 *
 * With nearly orthonormal axes q_0..q_k, where q_i is nearly normal to b_0..b_(i-1), the height
 * u_i = q_i·z depends on λ_i..λ_k alone. A node is dropped for one of three reasons:
 *   the ball     Σ u_i² exceeds n;
 *   Hölder       w = Σ u_i·q_i has w·z = Σ u_i², which exceeds its greatest value on the cube;
 *   a cut        bd_lattice_cut, with multipliers from the simplex method.
 * With the limits and the margin of _frame.py, no solution is ever dropped. */
#ifndef BD_LATTICE_WALK_H
#define BD_LATTICE_WALK_H

#include "lattice/frame.h"

/* The arrays must outlive every walk on them. */
typedef struct {
    bd_lattice_frame frame; /* with every reach below 2^31, so that counting in doubles is exact */
    int stride;             /* k + 1, padded to whole lanes */
    const double
        *heights;      /* k + 1 rows of `stride`: entry (l, i) is q_i·b_l, positive at l = i < k */
    const float *axes; /* k + 1 rows of frame.size */
    const double *limits; /* the most that u_i² + ... + u_k² may be, for i < k */
    double margin;        /* covers the errors of Hölder's test */
    double patience; /* cuts are tried above subtrees that cost this many sweeps of a tableau */
} bd_lattice_tree;

typedef struct bd_lattice_walk bd_lattice_walk;

typedef enum { BD_WALK_PAUSED, BD_WALK_CANDIDATE, BD_WALK_ENDED } bd_lattice_event;

/* A walk over the whole tree, or an idle one. Free it also after a failure. */
bd_status bd_lattice_walk_new(const bd_lattice_tree *tree, bool idle, bd_budget *budget,
                              bd_lattice_walk **walk);
void bd_lattice_walk_free(bd_lattice_walk *walk);

/* Go on for about `units` of work, or until a point may be a solution. After a failure the walk
 * has lost nothing, and can go on. */
bd_status bd_lattice_walk_run(bd_lattice_walk *walk, int64_t units, bd_work *work,
                              bd_lattice_event *event);

/* The k coefficients of the last candidate. */
const double *bd_lattice_walk_values(const bd_lattice_walk *walk);

/* Move the untried values of the highest open level to a walk of the same tree that has ended. */
bool bd_lattice_walk_share(bd_lattice_walk *from, bd_lattice_walk *to);

#endif
