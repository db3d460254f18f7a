/* The exact depth of a block of few rows, with as many of its columns as a verifier can bear. */
#include "bounds/descent.h"

#include "search/splits.h"

enum { ELEMENTS = 14, MOST_WORK = 2000000 };

/* Add a column if it is new, and has at least two of the block's rows and no other free block's. */
static int add_column(bd_descent *d, int32_t b, int32_t j, int32_t *chosen, int count) {
    int rows = 0;
    for (int at = 0; at < count; at++)
        if (chosen[at] == j) return count;
    BD_DOWN(k, d->table, j) {
        int32_t other = bd_sets_find(d->set, d->table->row[k]);
        if (other != b && d->position[other] == BD_FREE) return count;
        rows += other == b;
    }
    d->work->spent += count + d->table->column_start[j + 1] - d->table->column_start[j];
    if (rows > 1) chosen[count++] = j;
    return count;
}

static void fill(bd_tableau *t, bd_descent *d, int32_t b, const int32_t *chosen, int count) {
    int rows = 0;
    for (int32_t i = b; i >= 0; i = d->next_row[i], rows++) {
        d->local[i] = rows, t->basis |= only(rows), t->row[rows] = only(rows);
        if (t->value) t->value[rows * t->width + rows] = 1;
    }
    for (int at = 0; at < count; at++) BD_DOWN(k, d->table, chosen[at]) {
            int32_t i = d->table->row[k];
            if (bd_sets_find(d->set, i) != b) continue;
            t->row[d->local[i]] |= only(rows + at);
            if (t->value) t->value[d->local[i] * t->width + rows + at] = d->table->value[k];
        }
}

void bd_descent_solve(bd_descent *d, int32_t b) {
    bd_block *own = &d->block[b];
    int32_t chosen[ELEMENTS], depth = own->depth;
    int count = 0, room = ELEMENTS - own->size;
    /* Depth d takes d rows and d - 1 further columns. */
    if (own->size <= depth || room < own->size - 1 || own->solved) return;
    own->solved = true;
    for (int32_t i = b; (i = d->next_row[i]) >= 0;)
        count = add_column(d, b, d->join[i], chosen, count);
    for (int32_t i = b; i >= 0; i = d->next_row[i]) BD_ACROSS(k, d->table, i) {
            if (count < room) count = add_column(d, b, d->table->column[k], chosen, count);
        }
    bd_splits splits = {.work = d->work};
    bd_tableau t = {0};
    int64_t outer = bd_work_narrow(d->work, MOST_WORK);
    if (count >= depth &&
        bd_search_tableau_reset(&t, own->size + count, d->table->field, d->work)) {
        fill(&t, d, b, chosen, count);
        while (!bd_search_splits_fit(&splits, &t, depth) && !d->work->status) depth++;
    }
    bd_work_widen(d->work, outer);
    bd_search_splits_free(&splits), bd_free(t.value);
    if (depth == own->depth) return;
    int32_t family = bd_descent_open_family(d, 1);
    bd_descent_add_small(d, b, chosen, count);
    if (!d->work->status) own->depth = depth, own->family = family;
}
