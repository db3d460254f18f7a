/* A guide: the dual simplex method on the slice of the cube that the first vectors span.
 *
 * A basis is a set of coordinates, each at -1 or 1. Every basis is dual feasible once its sides
 * are chosen, so a tableau serves as the start for any offset and any objective. */
#ifndef BD_LATTICE_SIMPLEX_H
#define BD_LATTICE_SIMPLEX_H

#include "lattice/frame.h"

/* All zero but the budget before its first use. It serves one frame and one number of vectors. */
typedef struct {
    bd_budget *budget; /* for its arrays */
    double *tableau;   /* the vectors, reduced to the identity on the basis; then λ's column */
    double *point, *side;
    int *basis;
    int pivots_left; /* until the tableau is built afresh */
} bd_lattice_simplex;

/* Over the points offset + Σ λ_l·b_l of the cube, for l < count, push coordinate `target` up
 * (sense 1) or down (-1). A target of frame->size stands for λ_(count-1). Leave in y the
 * multipliers of the last basis, or a ray if the slice looks empty. */
bd_status bd_lattice_simplex_solve(bd_lattice_simplex *simplex, const bd_lattice_frame *frame,
                                   int count, const double *offset, int target, int sense,
                                   double *y, bd_work *work);
void bd_lattice_simplex_free(bd_lattice_simplex *simplex);

#endif
