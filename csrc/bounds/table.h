/* The matrix D of a reduced form [I | D], readable by rows and by columns. */
#ifndef BD_BOUNDS_TABLE_H
#define BD_BOUNDS_TABLE_H

#include "core/csr.h"
#include "core/field.h"
#include "core/memory.h"
#include "core/work.h"

/* Starts as all zeros, and may be filled again and again. Entries are in no order. */
typedef struct {
    int32_t rows, columns;
    const bd_field *field;
    int32_t *row_label, *column_label; /* the elements of the matroid that they stand for */
    int64_t *column_start, *row_start;
    int32_t *row; /* by columns, beside `value` */
    uint64_t *value;
    int32_t *column; /* by rows */
} bd_table;

#define BD_DOWN(k, table, j)                                                                       \
    for (int64_t k = (table)->column_start[j]; k < (table)->column_start[(j) + 1]; k++)
#define BD_ACROSS(k, table, i)                                                                     \
    for (int64_t k = (table)->row_start[i]; k < (table)->row_start[(i) + 1]; k++)

static inline int64_t bd_table_size(const bd_table *t) { return t->column_start[t->columns]; }

/* Make room. The caller then writes the labels, and each column by `put` and `end_column`. */
bd_status bd_table_begin(bd_table *t, int32_t rows, int32_t most_columns, int64_t most_entries,
                         bd_budget *budget);

static inline void bd_table_put(bd_table *t, int32_t row, uint64_t value) {
    int64_t k = t->column_start[t->columns + 1]++;
    t->row[k] = row, t->value[k] = value;
}

/* An empty column is a loop, and is left out. */
static inline void bd_table_end_column(bd_table *t, int32_t label) {
    int64_t *start = t->column_start + t->columns;
    if (start[1] == start[0]) return;
    t->column_label[t->columns++] = label;
    start[2] = start[1];
}

/* List the entries by rows. */
void bd_table_finish(bd_table *t);

/* Read D, whose columns are the rows of `columns`. */
bd_status bd_table_read(bd_table *table, const bd_csr *columns, const int32_t *row_label,
                        const int32_t *column_label, const bd_field *field, bd_budget *budget);

/* The transpose stands for the dual matroid. */
bd_status bd_table_transpose(const bd_table *from, bd_table *to, bd_budget *budget);
void bd_table_free(bd_table *t);

#endif
