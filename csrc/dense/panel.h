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
} bd_dense_panel;

/* Take pivots from the left, up to the kernel's depth, and leave N in their columns. */
bd_status bd_dense_panel_reduce(bd_dense_panel *panel);

/* Apply to other columns of the panel's rows the operations of the pivots from row `first` on. */
bd_status bd_dense_panel_apply(const bd_dense_panel *panel, int64_t first, bd_dense_range columns);

/* Whether row i has an entry in a free column among these, which start a word. */
bool bd_dense_is_live(const bd_dense_panel *panel, int64_t i, bd_dense_range columns);

/* Order the pivot rows from `first` on by their pivots, moving the words from this column's on. */
void bd_dense_sort_pivots(const bd_dense_panel *panel, int64_t first, int64_t column);

#endif
