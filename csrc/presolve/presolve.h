/* The loops of presolve that cannot be written over whole arrays, or only in many passes. */
#ifndef BD_PRESOLVE_H
#define BD_PRESOLVE_H

#include "core/budget.h"
#include "core/csr.h"
#include <stdbool.h>

/* Every number is smaller than this in size. A bound or side of this size is infinite. */
#define BD_PRESOLVE_OPEN ((int64_t)1 << 62)
/* A range is narrowed only if it becomes finite, or loses at least one part in this many. */
enum { BD_PRESOLVE_SHRINK = 16 };

/* Narrow lower <= x <= upper by what each row low <= a.x <= high leaves to each of its columns.
 * Bounds are rounded inward for integer columns and outward for the others. `empty` says that some
 * row cannot be met. The work is at most a fixed multiple of the number of entries. */
bd_status bd_presolve_propagate(const bd_csr *matrix, const int64_t *low, const int64_t *high,
                                const uint8_t *integer, int64_t *lower, int64_t *upper,
                                bd_budget *budget, bool *empty);

/* Join the columns of each row, taking the rows in `order`. Each column's `label` is a column that
 * stands for its part. A row lies above all earlier rows of the parts that it joins, and `height`
 * is, by column, the height of its part's tree of rows: a bound on the dual tree-depth. */
bd_status bd_presolve_parts(const bd_csr *matrix, const int64_t *order, bd_budget *budget,
                            int32_t *label, int32_t *height);

/* Give equal keys to rows that are equal up to sign, and to equal columns, and count the entries of
 * each column. `weights` are random words, by column and then by row. The results start as zeros.
 */
void bd_presolve_keys(const bd_csr *matrix, const uint64_t *weights, uint64_t *row_keys,
                      uint64_t *column_keys, int64_t *counts);

#endif
