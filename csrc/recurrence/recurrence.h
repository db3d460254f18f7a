/* The branch-depth of a small matroid, by the recurrence over all its subsets.
 *
 * This is the verifier's own, and shares nothing with the engines. A set is a bit mask, and rho(X)
 * is the dimension of the row combinations that vanish outside X. */
#ifndef BD_RECURRENCE_H
#define BD_RECURRENCE_H

#include "core/field.h"

#define BD_RECURRENCE_MAX_COLUMNS 20

/* Fill all 2^columns values of rho. `kernel` has `rows` independent rows that span the null space,
 * and is stored column by column. */
bd_status bd_recurrence_rho(const uint64_t *kernel, int rows, int columns, const bd_field *field,
                            bd_budget *budget, int8_t *rho);

/* Is the branch-depth at most `depth`? */
bd_status bd_recurrence_fits(const int8_t *rho, int columns, int depth, bd_budget *budget,
                             int *answer);

#endif
