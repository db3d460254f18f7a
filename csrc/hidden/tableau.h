/* A minor's reduced form under changes of basis. Rows are borrowed until a pivot changes them. */
#ifndef BD_HIDDEN_TABLEAU_H
#define BD_HIDDEN_TABLEAU_H

#include "hidden/minor.h"
#include <stdbool.h>

typedef struct {
    const bd_entry *entries;
    bd_entry *owned; /* `entries`, once the row has changed */
    int32_t length, basic;
    bool changed; /* since the last indexing */
} bd_row;

typedef struct {
    const bd_minor *minor;
    int32_t rank, size;
    int64_t entries;
    bd_row *rows;
    int32_t *row_of; /* by element: its row if it is basic, or else -1 */
    /* At the last indexing, element e lay in rows holders[first[e]..first[e+1]-1]. Now it can lie
     * only in those and in the rows listed in `changed`. */
    int64_t *first;
    int32_t *holders, *changed, changed_count;
    bd_entry *scratch;
} bd_tableau;

/* Start from a minor, which must outlive its use. A tableau is zero at first, and can be reused. */
bd_status bd_hidden_load(bd_effort *effort, bd_tableau *t, const bd_minor *minor);
void bd_hidden_tableau_clear(bd_tableau *t);

/* Bring `holders` up to date. */
bd_status bd_hidden_index(bd_effort *effort, bd_tableau *t);

/* Make `element`, which lies in the row and is not basic, that row's basic element. */
bd_status bd_hidden_pivot(bd_effort *effort, bd_tableau *t, int32_t row, int32_t element);

/* Make a minor on the same elements from the chosen rows of several tableaux: of tableau s, those
 * whose basic element e has side[e] == s. With `side` NULL, take all rows of one tableau. */
bd_status bd_hidden_gather(bd_effort *effort, const bd_tableau *tableaux, const int8_t *side,
                           bd_minor *out);

#endif
