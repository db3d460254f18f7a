/* Guides: a better basis, and its orthonormal axes. The caller checks both before it uses them.
 *
 * Rows have `size` entries, padded to whole lanes. */
#ifndef BD_LATTICE_REDUCE_H
#define BD_LATTICE_REDUCE_H

#include "core/work.h"

/* One tour of block Korkine-Zolotarev reduction over `count` rows, each of `stride` entries. The
 * first `size` of them count for its length. The others follow along, so an identity matrix there
 * becomes the change of basis. */
bd_status bd_lattice_tour(double *rows, int count, int size, int stride, int block, bd_work *work);

/* Gram-Schmidt axes of count + 1 vectors; the last is zero if its vector depends on the others.
 * And the dual basis of the first `count`. */
void bd_lattice_axes(const double *vectors, int count, int size, double *axes, double *duals);

#endif
