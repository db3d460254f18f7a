/* A minor's reduced form under changes of basis. Rows are borrowed until a pivot changes them. */
#ifndef BD_HIDDEN_TABLEAU_H
#define BD_HIDDEN_TABLEAU_H

#include "hidden/minor.h"
#include <stdbool.h>

typedef struct {
    const bd_entry *entries;
    bd_entry *owned; /* `entries`, once the row has changed, and NULL before */
    int32_t length, basic;
} bd_hidden_row;

/* The rows that may hold an element: holders[first..first+count-1]. Since loading, a changed row
 * may have lost the element, or be listed twice. */
typedef struct {
    int64_t first;
    int32_t count, room;
} bd_column;

typedef struct {
    const bd_hidden_minor *minor;
    int32_t rank, size;
    int64_t entries;
    bd_hidden_row *rows;
    int32_t *row_of; /* by element: its row if it is basic, or else -1 */
    bd_column *columns;
    int32_t *holders;
    int64_t holders_used;
    bd_entry *sum; /* scratch: a new row, and the elements that it gains */
    int32_t *gained;
} bd_hidden_tableau;

static inline uint64_t bd_hidden_value(const bd_hidden_row *row, int32_t element) {
    const bd_entry *low = row->entries;
    for (int32_t left = row->length; left > 1; left -= left / 2)
        low = low[left / 2].element <= element ? low + left / 2 : low;
    return low->element == element ? low->value : 0;
}

/* Start from a minor, which must outlive its use. A tableau is zero at first, and can be reused. */
bd_status bd_hidden_load(bd_work *work, bd_hidden_tableau *t, const bd_hidden_minor *minor);
void bd_hidden_tableau_clear(bd_hidden_tableau *t);

/* Make `element`, which lies in the row and is not basic, that row's basic element. */
bd_status bd_hidden_pivot(bd_work *work, bd_hidden_tableau *t, int32_t row, int32_t element);

/* Make a minor on the same elements from the chosen rows of several tableaux: of tableau s, those
 * whose basic element e has side[e] == s. With `side` NULL, take all rows of one tableau. */
bd_status bd_hidden_gather(bd_work *work, const bd_hidden_tableau *tableaux, const int8_t *side,
                           bd_hidden_minor *out);

#endif
