/* Moving a reduced form [I | D] from basis to basis, towards short columns. */
#ifndef BD_BOUNDS_BASIS_H
#define BD_BOUNDS_BASIS_H

#include "bounds/table.h"

/* Take the table for a plain matrix, without unit columns, and find a reduced form. A column that
 * has several open rows counts as `penalty` longer. Whenever the form passes `room` entries its
 * longest columns are deleted, so the result stands for a restriction of the matroid. */
bd_status bd_basis_reduce(const bd_table *from, int32_t penalty, int64_t room, bd_table *to,
                          bd_work *work);

/* Contract the rows for which `kept` is zero, if it is given. Then pivot for about `units` of work
 * where that shortens the columns, or lengthens them by no more than about `heat`. */
bd_status bd_basis_shorten(const bd_table *from, const uint8_t *kept, double heat, int64_t units,
                           bd_table *to, bd_work *work);

#endif
