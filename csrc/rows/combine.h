/* From a relation among windows to a new row. */
#ifndef BD_ROWS_COMBINE_H
#define BD_ROWS_COMBINE_H

#include "rows/rows.h"

/* For numerators and the common denominator. Twice its square is below the prime, so a relation
 * within it is found in words. */
#define BD_SMALL_FACTOR (INT64_C(1) << 30)

/* Replace a row by its sum with the span's last relation, if words can do that. */
bd_status bd_builder_combine(bd_builder *b, int32_t row, bd_combination *outcome);

/* The same in integers of any length. The span is left with another relation. */
bd_status bd_builder_lift(bd_builder *b, int32_t row, bd_combination *outcome);

/* Order at least four rows of the front, and return where to cut them into two groups. */
int32_t bd_builder_halve(bd_builder *b, int32_t *rows, int32_t count);

/* Add to the count of each column for each of these windows that meets it. Return their size. */
static inline int64_t bd_front_count(bd_front *f, const int32_t *rows, int32_t count, int change) {
    int64_t size = 0;
    for (int32_t k = 0; k < count; k++) {
        for (int64_t e = f->start[rows[k]]; e < f->stop[rows[k]]; e++)
            f->meeting[f->column[e]] += change;
        size += f->stop[rows[k]] - f->start[rows[k]];
    }
    return size;
}

#endif
