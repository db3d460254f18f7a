/* The branch-depth of a tiny matrix in one call: the exact search, and then the verifier's
 * recurrence, which starts again from the input and shares no code with it. */
#ifndef BD_TINY_H
#define BD_TINY_H

#include "core/csr.h"
#include "core/field.h"

enum { BD_TINY_ROWS = 20, BD_TINY_COLUMNS = 12, BD_TINY_NODES = 4 * BD_TINY_COLUMNS };

typedef struct {
    int32_t rank, depth;
    int confirmed; /* the hierarchy has this depth, and no hierarchy has less */
    int32_t nodes, parents[BD_TINY_NODES], home[BD_TINY_COLUMNS];
} bd_tiny_answer;

/* Over a prime field the entries are signed integers, and over any other they are elements. */
bd_status bd_tiny_depth(const bd_csr *matrix, const bd_field *field, bd_budget *budget,
                        bd_tiny_answer *answer);

#endif
