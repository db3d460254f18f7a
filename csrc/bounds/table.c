#include "bounds/table.h"

#include <string.h>

bd_status bd_table_begin(bd_table *t, int32_t rows, int32_t most_columns, int64_t most_entries,
                         bd_budget *budget) {
    bd_status status;
    BD_TRY(BD_GROW(budget, t->row_label, rows + 1));
    BD_TRY(BD_GROW(budget, t->column_label, most_columns + 1));
    BD_TRY(BD_GROW(budget, t->row_start, (int64_t)rows + 2));
    BD_TRY(BD_GROW(budget, t->column_start, (int64_t)most_columns + 2));
    BD_TRY(BD_GROW(budget, t->row, most_entries + 1));
    BD_TRY(BD_GROW(budget, t->value, most_entries + 1));
    BD_TRY(BD_GROW(budget, t->column, most_entries + 1));
    t->rows = rows, t->columns = 0;
    t->column_start[0] = t->column_start[1] = 0;
done:
    return status;
}

void bd_table_finish(bd_table *t) {
    memset(t->row_start, 0, sizeof *t->row_start * ((size_t)t->rows + 2));
    for (int64_t k = 0; k < bd_table_size(t); k++) t->row_start[t->row[k] + 2]++;
    for (int32_t i = 0; i < t->rows; i++) t->row_start[i + 2] += t->row_start[i + 1];
    for (int32_t j = 0; j < t->columns; j++)
        BD_DOWN(k, t, j) t->column[t->row_start[t->row[k] + 1]++] = j;
}

bd_status bd_table_read(bd_table *table, const bd_csr *columns, const int32_t *row_label,
                        const int32_t *column_label, const bd_field *field, bd_budget *budget) {
    bd_status status;
    BD_TRY(bd_table_begin(table, columns->columns, columns->rows, columns->indptr[columns->rows],
                          budget));
    table->field = field;
    memcpy(table->row_label, row_label, sizeof *row_label * (size_t)table->rows);
    for (int32_t j = 0; j < columns->rows; j++) {
        for (int64_t k = columns->indptr[j]; k < columns->indptr[j + 1]; k++)
            bd_table_put(table, columns->indices[k], columns->data[k]);
        bd_table_end_column(table, column_label[j]);
    }
    bd_table_finish(table);
done:
    return status;
}

bd_status bd_table_transpose(const bd_table *from, bd_table *to, bd_budget *budget) {
    bd_status status;
    int64_t size = bd_table_size(from);
    BD_TRY(bd_table_begin(to, from->columns, from->rows, size, budget));
    to->field = from->field, to->columns = from->rows;
    memcpy(to->row_label, from->column_label, sizeof *to->row_label * (size_t)to->rows);
    memcpy(to->column_label, from->row_label, sizeof *to->row_label * (size_t)to->columns);
    memcpy(to->column_start + 1, from->row_start, sizeof *to->row_start * (size_t)to->columns);
    for (int32_t j = 0; j < from->columns; j++) BD_DOWN(k, from, j) {
            int64_t at = to->column_start[from->row[k] + 1]++;
            to->row[at] = j, to->value[at] = from->value[k];
        }
    bd_table_finish(to);
done:
    return status;
}

void bd_table_free(bd_table *t) {
    bd_free(t->row_label), bd_free(t->column_label);
    bd_free(t->row_start), bd_free(t->column_start);
    bd_free(t->row), bd_free(t->value), bd_free(t->column);
    *t = (bd_table){0};
}
