/* Finding and applying one panel's pivots, in the panel's own columns. */
#ifndef BD_DENSE_PANEL_H
#define BD_DENSE_PANEL_H

#include "dense/product.h"

/* With this many more random rows than pivots, a column is seldom missed. */
enum { BD_DENSE_SPARE_ROWS = 8 };

typedef struct {
    bd_dense_context *context;
    uint64_t *free;         /* a row with all bits set, except in the pivot columns */
    int32_t *sorted;        /* room for all pivots */
    bd_dense_range rows;    /* the first are to be pivot rows; to the left, all are truly zero */
    bd_dense_range columns; /* from the start of a leaf */
    int64_t rank;           /* the end of the pivot rows so far; at first, rows.begin */
    int64_t next;           /* the first column not yet searched; at first, columns.begin */
    int64_t lowest;         /* the last row that a pivot came from; at first, rows.begin */
    /* The swaps of rows that later columns are owed: for each pivot, one to bring it up and one to
     * sort it. */
    int32_t owed[2 * BD_DENSE_DEPTH][2];
    int swaps;
} bd_dense_panel;

/* Take pivots from the left, up to the kernel's depth, and leave N in their columns. Nothing
 * outside the panel is read or written. */
bd_status bd_dense_panel_reduce(bd_dense_panel *panel);

/* Do the same row operations in all later columns of the panel's rows. */
bd_status bd_dense_panel_extend(bd_dense_panel *panel);

/* Whether row i has an entry in a free column among these, which start a word. */
bool bd_dense_is_live(const bd_dense_panel *panel, int64_t i, bd_dense_range columns);

/* Order the pivot rows from `first` on by their pivots. */
void bd_dense_sort_pivots(bd_dense_panel *panel, int64_t first);

#endif
