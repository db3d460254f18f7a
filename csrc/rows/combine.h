/* From a relation among windows to a new row. */
#ifndef BD_ROWS_COMBINE_H
#define BD_ROWS_COMBINE_H

#include "rows/rows.h"

typedef enum {
    BD_COMBINED,
    BD_ABOVE_LIMIT,  /* the row is known, and has an entry above the plan's largest */
    BD_BEYOND_WORDS, /* one prime does not tell the relation, or the row does not fit words */
} bd_combination;

/* Replace a row by its sum with the span's last relation, if that can be done. */
bd_status bd_builder_combine(bd_builder *b, int32_t row, bd_combination *outcome);

#endif
