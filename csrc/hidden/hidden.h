/* A hierarchy of the columns by nested cuts of their matroid, which row operations cannot hide. */
#ifndef BD_HIDDEN_H
#define BD_HIDDEN_H

#include "core/csr.h"
#include "core/field.h"

typedef struct bd_hidden bd_hidden;

/* Start from a reduced form, in which column pivots[i] is the i-th unit vector. It is copied. */
bd_status bd_hidden_new(bd_hidden **out, const bd_csr *rows, const int32_t *pivots,
                        const bd_field *field, uint64_t seed, bd_budget *budget);
void bd_hidden_free(bd_hidden *search);

/* Try once, with at most `units` more, for a depth of at most `goal`. Whatever the status, the
 * search holds a valid hierarchy that is no deeper than before. */
bd_status bd_hidden_improve(bd_hidden *search, int32_t goal, int64_t units);

/* Take over a hierarchy wherever it is shallower, on the same terms. It has the form below. */
bd_status bd_hidden_adopt(bd_hidden *search, const int32_t *parents, int32_t nodes,
                          const int32_t *home, int64_t units);

int32_t bd_hidden_depth(const bd_hidden *search);
int32_t bd_hidden_floor(const bd_hidden *search); /* no hierarchy is shallower */
int64_t bd_hidden_work(const bd_hidden *search);

/* Write the hierarchy and return its number of nodes, at most rank + 1. Node 0 is the root,
 * parents come before their children, and column j lies in node home[j] and its ancestors. */
int32_t bd_hidden_hierarchy(const bd_hidden *search, int32_t *parents, int32_t *home);

#endif
