/* The rows of a realization, written out over the columns. */
#include "dissect/realization.h"

typedef struct {
    bd_realization tree;
    bd_rows result;
    bd_rows queue; /* the parts of one row that are still in the states of inner nodes */
    int32_t *at;   /* the node of each */
} writer;

static bd_status put(writer *w, int32_t column, uint64_t value) {
    bd_status status = bd_rows_reserve(&w->result, 1, w->tree.work->budget);
    if (status == BD_OK) bd_rows_put(&w->result, column, value);
    return status;
}

/* Follow a row of node x down to the leaves, whose state is the entry itself. */
static bd_status expand(writer *w, int32_t x, bd_row row) {
    bd_status status;
    bd_realization *r = &w->tree;
    bd_rows_clear(&w->queue);
    BD_TRY(bd_rows_copy(&w->queue, row, r->work->budget));
    w->at[0] = x;
    for (int32_t i = 0; i < w->queue.count; i++)
        for (int side = 0; side < 2; side++) {
            int32_t child = r->nodes[w->at[i]].child[side];
            bd_row part = bd_row_of(&w->queue, i);
            if (child < r->leaves) {
                BD_TERMS (t, part)
                    if (t->index == side) BD_TRY(put(w, child, t->value));
                continue;
            }
            bd_dissect_add_state(r, &r->nodes[child], part, side);
            if (!r->reducer.count) continue;
            w->at[w->queue.count] = child;
            BD_TRY(bd_dissect_unload(&r->reducer, &w->queue));
        }
done:
    return status;
}

static bd_status write_row(writer *w, const bd_csr *rows, int32_t x, int32_t i) {
    bd_status status = BD_OK;
    const bd_node *node = &w->tree.nodes[x];
    if (x < w->tree.leaves) {
        BD_TRY(put(w, x, 1));
    } else if (i < node->given) {
        for (int64_t k = rows->indptr[node->origins[i]]; k < rows->indptr[node->origins[i] + 1];
             k++)
            BD_TRY(put(w, rows->indices[k], rows->data[k]));
    } else {
        BD_TRY(expand(w, x, bd_row_of(&node->closed, i)));
    }
    bd_rows_end(&w->result);
    status = bd_work_spend(w->tree.work, 10);
done:
    return status;
}

bd_status bd_dissect_rows(const bd_csr *rows, const bd_field *field, const int32_t *tree,
                          int64_t most_steps, bd_basis *out, bd_work *work) {
    bd_status status;
    writer w = {0};
    int64_t outer = bd_work_narrow(work, most_steps);
    BD_TRY(bd_dissect_realize(&w.tree, rows, field, tree, work));
    BD_TRY(BD_RESIZE(work->budget, w.at, rows->columns));
    /* No node has more states than there are rows. */
    BD_TRY(bd_dissect_restart(&w.tree.reducer, 2 * (int64_t)rows->rows));
    for (int32_t x = w.tree.root; x >= 0; x--)
        for (int32_t i = 0; i < w.tree.nodes[x].closed.count; i++)
            BD_TRY(write_row(&w, rows, x, i));
    status = bd_dissect_export(&w.result, out, work);
done:
    bd_work_widen(work, outer);
    bd_dissect_realization_free(&w.tree);
    bd_rows_free(&w.result), bd_rows_free(&w.queue);
    bd_free(w.at);
    return status;
}
