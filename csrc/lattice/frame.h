/* A shifted lattice against the cube [-1, 1]^n, and what one vector of multipliers proves of it.
 *
 * The points are z = Σ λ_l·b_l over l = 0..k, where b_k is the shift and λ_k = 1. A "solution" is
 * such a point in the cube, for the exact vectors, of which `vectors` holds the nearest doubles.
 * docs/algorithms/lattice.md derives the bounds, and solver/native/lattice/_frame.py fills them in.
 */
#ifndef BD_LATTICE_FRAME_H
#define BD_LATTICE_FRAME_H

#include "core/work.h"

typedef struct {
    int rank;              /* k, at least 1 */
    int size;              /* n, padded to whole lanes: the length of a row */
    const double *vectors; /* k + 1 rows */
    const double *reach;   /* every solution has |λ_l| <= reach[l] */
    /* For any y and any solution, Σ λ_l·(y·b_l) in doubles, summed in any order, is within
     * Σ |y_j|·noise[j] of y·z. Half of that is to spare, for the few operations that follow. */
    const double *noise;
} bd_lattice_frame;

typedef struct {
    double low, high; /* empty if low > high */
} bd_lattice_range;

/* Narrow the range of λ_level among the solutions that have λ_l = values[l] for all l > level.
 * This is right for every y, NaN included. */
void bd_lattice_cut(const bd_lattice_frame *frame, const double *y, const double *values, int level,
                    bd_lattice_range *range);

/* Bound z_j for each j with wanted[j], in ranges[j], and λ_(k-1), in ranges[size], over all
 * solutions with real λ. If there is none, the last range may come out empty. */
bd_status bd_lattice_ranges(const bd_lattice_frame *frame, const uint8_t *wanted,
                            bd_lattice_range *ranges, bd_work *work);

#endif
