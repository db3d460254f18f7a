/* Moving a reduced form [I | D] from basis to basis, towards short columns. */
#ifndef BD_BOUNDS_BASIS_H
#define BD_BOUNDS_BASIS_H

#include "bounds/table.h"

/* Take the table for a plain matrix, without unit columns, and find a reduced form. The elements
 * that are `early` enter the basis before all others but unit columns. A column that has several
 * open rows counts as `penalty` longer. Whenever the form passes `room` entries its longest columns
 * are deleted, so the result stands for a restriction of the matroid. */
bd_status bd_basis_reduce(const bd_table *from, const uint8_t *early, int32_t penalty, int64_t room,
                          bd_table *to, bd_work *work);

/* Go to a minor: contract the rows for which `kept` is zero, and the columns that are `merged`, and
 * delete columns that then repeat others. The elements of `merged` that were loops in their turn
 * are set to zero there. Then pivot for `units` of work and a few passes, unless that is 0, where
 * that shortens the columns, or lengthens them by no more than about `heat`. */
bd_status bd_basis_shorten(const bd_table *from, const uint8_t *kept, uint8_t *merged, double heat,
                           int64_t units, bd_table *to, bd_work *work);

#endif
