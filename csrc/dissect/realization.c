/* The first realization is made in two passes. Going up, each row is closed at the lowest node that
 * holds it. Going down, the combinations of closed rows that lie within one child sink into it. */
#include "dissect/realization.h"

static void swap(bd_rows *a, bd_rows *b) {
    bd_rows held = *a;
    *a = *b, *b = held;
}

typedef struct {
    int32_t *rows;       /* rising: those that meet the node and are not inside it */
    bd_rows states;      /* of each of them, with coordinates 2i */
    int32_t first, size; /* the node's leaves, as an interval */
} boundary;

typedef struct {
    boundary *of;
    int32_t *first, *last; /* the span of each row among the leaves */
} ascent;

static void free_boundary(boundary *b) {
    bd_free(b->rows), b->rows = NULL;
    bd_rows_free(&b->states);
}

static void lay_out(const bd_realization *r, const bd_csr *rows, ascent *up) {
    for (int32_t x = 0; x <= r->root; x++) {
        const int32_t *child = r->nodes[x].child;
        up->of[x].size = x < r->leaves ? 1 : up->of[child[0]].size + up->of[child[1]].size;
    }
    for (int32_t x = r->root; x >= r->leaves; x--) {
        const int32_t *child = r->nodes[x].child;
        up->of[child[0]].first = up->of[x].first;
        up->of[child[1]].first = up->of[x].first + up->of[child[0]].size;
    }
    for (int32_t i = 0; i < rows->rows; i++) {
        up->first[i] = INT32_MAX;
        for (int64_t k = rows->indptr[i]; k < rows->indptr[i + 1]; k++) {
            int32_t place = up->of[rows->indices[k]].first;
            if (place < up->first[i]) up->first[i] = place;
            if (place > up->last[i]) up->last[i] = place;
        }
    }
}

/* A column has one state, unless it is zero or some row holds nothing else. */
static bd_status realize_leaves(bd_realization *r, const bd_csr *rows, ascent *up) {
    bd_status status = BD_OK;
    bd_budget *budget = r->work->budget;
    for (int32_t i = 0; i < rows->rows; i++)
        if (up->first[i] == up->last[i]) r->nodes[rows->indices[rows->indptr[i]]].closed.count = 1;
    for (int32_t i = 0; i < rows->rows; i++)
        for (int64_t k = rows->indptr[i]; k < rows->indptr[i + 1]; k++) {
            int32_t j = rows->indices[k];
            boundary *b = &up->of[j];
            if (r->nodes[j].closed.count) continue;
            r->nodes[j].open.count = 1;
            BD_TRY(BD_GROW(budget, b->rows, b->states.count + 1));
            b->rows[b->states.count] = i;
            bd_term term = {rows->data[k], 0};
            BD_TRY(bd_rows_copy(&b->states, (bd_row){&term, &term + 1}, budget));
            BD_TRY(bd_work_spend(r->work, 20));
        }
done:
    return status;
}

/* Merge the children's boundaries into r->sunk, the rows that end here, and r->outer. */
static bd_status merge(bd_realization *r, int32_t x, ascent *up) {
    bd_status status;
    bd_node *node = &r->nodes[x];
    boundary *own = &up->of[x];
    const boundary *sides[2] = {&up->of[node->child[0]], &up->of[node->child[1]]};
    bd_rows_clear(&r->sunk), bd_rows_clear(&r->outer);
    BD_TRY(BD_RESIZE(r->work->budget, own->rows, sides[0]->states.count + sides[1]->states.count));
    for (int32_t at[2] = {0, 0};;) {
        int32_t next[2];
        for (int s = 0; s < 2; s++)
            next[s] = at[s] < sides[s]->states.count ? sides[s]->rows[at[s]] : INT32_MAX;
        int32_t i = next[next[1] < next[0]];
        if (i == INT32_MAX) break;
        bool inside = up->first[i] >= own->first && up->last[i] < own->first + own->size;
        bd_rows *list = inside ? &r->sunk : &r->outer;
        if (inside) BD_TRY(BD_GROW(r->work->budget, node->origins, ++node->given));
        (inside ? node->origins : own->rows)[list->count] = i;
        for (int s = 0; s < 2; s++) {
            if (next[s] != i) continue;
            bd_row row = bd_row_of(&sides[s]->states, at[s]++);
            BD_TRY(bd_rows_reserve(list, row.end - row.begin, r->work->budget));
            BD_TERMS (t, row) bd_rows_put(list, bd_widen(t->index, s), t->value);
        }
        bd_rows_end(list);
    }
done:
    return status;
}

static int64_t children_width(const bd_realization *r, const bd_node *node) {
    return bd_dimension(r, node->child[0]) + bd_dimension(r, node->child[1]);
}

static bd_status ascend(bd_realization *r, const bd_csr *rows) {
    bd_status status;
    bd_pool pool = {.budget = r->work->budget};
    ascent up = {BD_TAKE(&pool, r->root + 1, boundary), BD_TAKE(&pool, rows->rows, int32_t),
                 BD_TAKE(&pool, rows->rows, int32_t)};
    BD_TRY(pool.status);
    lay_out(r, rows, &up);
    BD_TRY(realize_leaves(r, rows, &up));
    for (int32_t x = r->leaves; x <= r->root; x++) {
        bd_node *node = &r->nodes[x];
        BD_TRY(merge(r, x, &up));
        BD_TRY(bd_dissect_start_node(r, node, children_width(r, node)));
        BD_TRY(bd_dissect_express_all(r, node, &r->outer, &up.of[x].states));
        free_boundary(&up.of[node->child[0]]), free_boundary(&up.of[node->child[1]]);
        BD_TRY(bd_work_spend(r->work, 100));
    }
done:
    for (int32_t x = 0; up.of && x <= r->root; x++) free_boundary(&up.of[x]);
    bd_pool_free(&pool);
    return status;
}

void bd_dissect_add_state(bd_realization *r, const bd_node *node, bd_row row, int side) {
    BD_TERMS (t, row) {
        if ((t->index & 1) != side) continue;
        bd_row state = bd_row_of(&node->open, t->index >> 1);
        BD_TERMS (u, state)
            bd_reducer_add(&r->reducer, u->index, bd_times(r->reducer.field, t->value, u->value));
        r->work->spent += 2 + (state.end - state.begin);
    }
}

/* Close r->sunk, which are states of child `side`, at that child. */
static bd_status close_below(bd_realization *r, bd_node *child, int side) {
    bd_status status;
    BD_TRY(bd_dissect_restart(&r->reducer, 2 * children_width(r, child)));
    for (int32_t i = 0; i < r->sunk.count; i++) {
        bd_dissect_add_state(r, child, bd_row_of(&r->sunk, i), side);
        BD_TRY(bd_dissect_unload(&r->reducer, &child->closed));
    }
done:
    return status;
}

/* Reduce rows by the echelon form, and give the coordinates that are left their new numbers. */
static bd_status renumber(bd_realization *r, bd_rows *rows, int side, const int32_t *number) {
    bd_status status = BD_OK;
    bd_rows_clear(&r->spare);
    for (int32_t i = 0; i < rows->count; i++) {
        bd_row row = bd_row_of(rows, i);
        BD_TERMS (t, row) bd_reducer_add(&r->reducer, t->index, t->value);
        bd_dissect_reduce(&r->reducer, 0, 0);
        BD_TRY(bd_dissect_unload(&r->reducer, &r->spare));
    }
    for (bd_term *t = r->spare.terms; t < r->spare.terms + r->spare.used; t++)
        if ((t->index & 1) == side) t->index = 2 * number[t->index >> 1] + side;
    bd_rows_clear(rows);
    for (int32_t i = 0; i < r->spare.count; i++)
        BD_TRY(bd_rows_copy(rows, bd_row_of(&r->spare, i), r->work->budget));
done:
    return status;
}

/* Move the closed rows of a node that lie within one child into it, and divide the child's states
 * by them: those at the pivots go. */
static bd_status descend(bd_realization *r, bd_node *node, int side, int32_t *number) {
    bd_status status;
    bd_node *child = &r->nodes[node->child[side]];
    bool leaf = node->child[side] < r->leaves;
    int64_t width = 2 * children_width(r, node);
    BD_TRY(bd_dissect_sink(r, &node->closed, 1, !side, width));
    if (!r->sunk.count) return BD_OK;
    int32_t given = 0;
    for (; given < r->kept.count && r->kept_from[given] < node->given; given++)
        node->origins[given] = node->origins[r->kept_from[given]];
    node->given = given;
    swap(&node->closed, &r->kept);
    if (!leaf) BD_TRY(close_below(r, child, side));
    BD_TRY(bd_dissect_restart(&r->reducer, width));
    for (int32_t i = 0; i < r->sunk.count; i++) {
        bd_row row = bd_row_of(&r->sunk, i);
        BD_TERMS (t, row) bd_reducer_add(&r->reducer, t->index, t->value);
        BD_TRY(bd_dissect_keep(&r->reducer, bd_dissect_reduce(&r->reducer, 0, 0)));
    }
    bd_rows_clear(&r->states);
    for (int32_t i = 0; i < child->open.count; i++) {
        if (r->reducer.cells[2 * i + side].pivot) continue;
        number[i] = r->states.count;
        BD_TRY(bd_rows_copy(&r->states, bd_row_of(&child->open, i), r->work->budget));
    }
    if (leaf)
        child->closed.count = 1, child->open.count = 0;
    else
        swap(&child->open, &r->states);
    BD_TRY(renumber(r, &node->closed, side, number));
    status = renumber(r, &node->open, side, number);
done:
    return status;
}

bd_status bd_dissect_realize(bd_realization *r, const bd_csr *rows, const bd_field *field,
                             const int32_t *tree, bd_work *work) {
    bd_status status;
    int32_t n = rows->columns, *number = NULL;

    *r = (bd_realization){.leaves = n, .root = 2 * n - 2, .work = work};
    r->reducer.field = field, r->reducer.work = work;
    if (n > INT32_MAX / 2) return BD_MEMORY_LIMIT;
    BD_TRY(BD_RESIZE(work->budget, r->nodes, r->root + 1));
    BD_TRY(BD_RESIZE(work->budget, number, rows->rows));
    BD_TRY(BD_RESIZE(work->budget, r->kept_from, rows->rows));
    for (int32_t i = 0; i < r->root; i++) r->nodes[n + i / 2].child[i % 2] = tree[i];
    BD_TRY(ascend(r, rows));
    for (int32_t x = r->root; x >= n; x--)
        for (int side = 0; side < 2; side++) BD_TRY(descend(r, &r->nodes[x], side, number));

done:
    bd_free(number);
    return status;
}

void bd_dissect_realization_free(bd_realization *r) {
    for (int32_t x = r->leaves; r->nodes && x < 2 * r->leaves - 1; x++)
        bd_rows_free(&r->nodes[x].closed), bd_rows_free(&r->nodes[x].open),
            bd_free(r->nodes[x].origins);
    bd_free(r->nodes), bd_free(r->kept_from);
    bd_dissect_reducer_free(&r->reducer);
    bd_rows *scratch[] = {&r->sunk, &r->kept, &r->outer, &r->states, &r->spare};
    for (size_t i = 0; i < sizeof scratch / sizeof *scratch; i++) bd_rows_free(scratch[i]);
}
