/* The linear algebra at one node, and the rotation that is made of it. */
#include "dissect/realization.h"

/* Append the parts A and B of a row as a row of the node over them. */
static bd_status copy_inner(bd_rows *rows, bd_row row, bd_budget *budget) {
    bd_status status = bd_rows_reserve(rows, row.end - row.begin, budget);
    if (status != BD_OK) return status;
    BD_TERMS (t, row)
        if (t->index % BD_PARTS < BD_PART_C)
            bd_rows_put(rows, bd_narrow(t->index, t->index & 1), t->value);
    bd_rows_end(rows);
    return BD_OK;
}

bd_status bd_dissect_start_node(bd_realization *r, bd_node *node, int64_t width) {
    bd_status status;
    bd_rows_clear(&node->closed), bd_rows_clear(&node->open);
    BD_TRY(bd_dissect_restart(&r->reducer, BD_PARTS * width));
    for (int32_t i = 0; i < r->sunk.count; i++) {
        bd_row row = bd_row_of(&r->sunk, i);
        BD_TRY(copy_inner(&node->closed, row, r->work->budget));
        BD_TERMS (t, row) bd_reducer_add(&r->reducer, t->index, t->value);
        BD_TRY(bd_dissect_keep(&r->reducer, bd_dissect_reduce(&r->reducer, BD_PART_C, 0)));
    }
done:
    return status;
}

/* Append to `out` a row with its parts A and B replaced by a state of the node (as side 0) and its
 * part C as side 1. A row with a new state becomes the node's next open row, so that coordinates
 * stay images of actual rows, and sparse. Part NEW of a pivot row records which it is made of. */
static bd_status express(bd_realization *r, bd_node *node, bd_row row, bd_rows *out) {
    bd_status status;
    bd_reducer *reducer = &r->reducer;
    BD_TERMS (t, row)
        if (t->index % BD_PARTS != BD_PART_C) bd_reducer_add(reducer, t->index, t->value);
    int32_t pivot = reducer->count ? bd_dissect_reduce(reducer, BD_PART_C, 0) : -1;
    BD_TRY(bd_rows_reserve(out, 1 + reducer->count + (row.end - row.begin), r->work->budget));
    if (pivot >= 0) {
        int32_t state = node->open.count;
        bd_rows_put(out, 2 * state, 1);
        bd_reducer_add(reducer, BD_PARTS * state + BD_PART_NEW, bd_neg(reducer->field, 1));
        BD_TRY(bd_dissect_keep(reducer, pivot));
        BD_TRY(copy_inner(&node->open, row, r->work->budget));
    }
    for (; reducer->count; reducer->count--) {
        int32_t index = reducer->listed[reducer->count - 1];
        bd_cell *cell = &reducer->cells[index];
        if (cell->value) bd_rows_put(out, bd_narrow(index, 0), cell->value);
        cell->value = 0, cell->listed = false;
    }
    BD_TERMS (t, row)
        if (t->index % BD_PARTS == BD_PART_C) bd_rows_put(out, bd_narrow(t->index, 1), t->value);
    bd_rows_end(out);
    status = bd_work_spend(r->work, 4 + 2 * (row.end - row.begin));
done:
    return status;
}

bd_status bd_dissect_express_all(bd_realization *r, bd_node *node, const bd_rows *rows,
                                 bd_rows *out) {
    bd_status status = BD_OK;
    bd_rows_clear(out);
    for (int32_t i = 0; i < rows->count && status == BD_OK; i++)
        status = express(r, node, bd_row_of(rows, i), out);
    return status;
}

bd_status bd_dissect_sink(bd_realization *r, const bd_rows *rows, int32_t mask, int32_t part,
                          int64_t width) {
    bd_status status;
    bd_rows_clear(&r->sunk), bd_rows_clear(&r->kept);
    BD_TRY(bd_dissect_restart(&r->reducer, width));
    for (int32_t i = 0; i < rows->count; i++) {
        bd_row row = bd_row_of(rows, i);
        BD_TERMS (t, row) bd_reducer_add(&r->reducer, t->index, t->value);
        int32_t pivot = bd_dissect_reduce(&r->reducer, mask, part);
        if (pivot < 0) {
            BD_TRY(bd_dissect_unload(&r->reducer, &r->sunk));
        } else {
            BD_TRY(bd_dissect_keep(&r->reducer, pivot));
            r->kept_from[r->kept.count] = i;
            BD_TRY(bd_rows_copy(&r->kept, row, r->work->budget));
        }
    }
done:
    return status;
}

static void add_row_of_y(bd_realization *r, const bd_rotation *turn, bd_row row, uint64_t factor) {
    BD_TERMS (t, row) {
        int part = (t->index & 1) == turn->c_side ? BD_PART_C : BD_PART_B;
        bd_reducer_add(&r->reducer, bd_widen(t->index, part),
                       bd_times(r->reducer.field, factor, t->value));
    }
    r->work->spent += 1 + (row.end - row.begin);
}

/* Append rows of x to r->outer, in the states of a, b and c. The echelon form must be empty. */
static bd_status expand(bd_realization *r, const bd_rotation *turn, const bd_rows *rows) {
    bd_status status = BD_OK;
    for (int32_t i = 0; i < rows->count && status == BD_OK; i++) {
        bd_row row = bd_row_of(rows, i);
        BD_TERMS (t, row) {
            if ((t->index & 1) == turn->y_side)
                add_row_of_y(r, turn, bd_row_of(&r->nodes[turn->y].open, t->index >> 1), t->value);
            else
                bd_reducer_add(&r->reducer, bd_widen(t->index, BD_PART_A), t->value);
        }
        status = bd_dissect_unload(&r->reducer, &r->outer);
    }
    return status;
}

static int64_t rotation_width(const bd_realization *r, const bd_rotation *turn) {
    return bd_dimension(r, turn->a) + bd_dimension(r, turn->b) + bd_dimension(r, turn->c);
}

bd_status bd_dissect_try_rotation(bd_realization *r, const bd_rotation *turn) {
    bd_status status;
    const bd_rows *lower = &r->nodes[turn->y].closed;
    int64_t width = BD_PARTS * rotation_width(r, turn);
    bd_rows_clear(&r->outer);
    BD_TRY(bd_dissect_restart(&r->reducer, width));
    for (int32_t i = 0; i < lower->count; i++) {
        add_row_of_y(r, turn, bd_row_of(lower, i), 1);
        BD_TRY(bd_dissect_unload(&r->reducer, &r->outer));
    }
    BD_TRY(expand(r, turn, &r->nodes[turn->x].closed));
    status = bd_dissect_sink(r, &r->outer, BD_PARTS - 1, BD_PART_C, width);
done:
    return status;
}

bd_status bd_dissect_rotate(bd_realization *r, const bd_rotation *turn) {
    bd_status status;
    bd_node *x = &r->nodes[turn->x], *y = &r->nodes[turn->y];
    bd_rows_clear(&r->outer);
    BD_TRY(bd_dissect_restart(&r->reducer, 0));
    BD_TRY(expand(r, turn, &x->open));
    BD_TRY(bd_dissect_start_node(r, y, rotation_width(r, turn)));
    BD_TRY(bd_dissect_express_all(r, y, &r->outer, &x->open));
    BD_TRY(bd_dissect_express_all(r, y, &r->kept, &x->closed));
    x->child[0] = turn->y, x->child[1] = turn->c;
    y->child[0] = turn->a, y->child[1] = turn->b;
done:
    return status;
}
