/* From a tree of the rows to a hierarchy of the columns, and the bound on its depth. The bound is
 * counted here from the matrix and the rows' places alone, and trusts no figure of the search. */
#include "pattern/internal.h"

typedef struct {
    const bd_part *part;
    int32_t cost, below; /* in levels: of the node, and of its dearer child */
} place;

typedef struct {
    place *places;         /* the nodes in preorder */
    int32_t *path, length; /* the places from the root to the node in hand */
    int32_t *last, *home;  /* by column: the last place with one of its rows, and its home */
} preorder;

/* The lowest place on the path that is an ancestor of an earlier place, or that place itself. */
static int32_t meeting(const preorder *w, int32_t earlier) {
    int32_t low = 0;
    for (int32_t left = w->length; left > 1; left -= left / 2)
        if (w->path[low + left / 2] <= earlier) low += left / 2;
    return w->path[low];
}

/* A node tears a column just if the last place with it on the left is followed by one on the right.
 * The home is a place with the column and none below. Among those it takes a shallow one: in all
 * others the column is contracted, which can only help them. */
static void meet_column(preorder *w, int32_t column, int32_t at) {
    int32_t fork = meeting(w, w->last[column]);
    w->places[fork].cost += fork != w->last[column];
    w->last[column] = at;
    const bd_part *here = w->places[at].part, *home = w->places[w->home[column]].part;
    bool below = meeting(w, w->home[column]) == w->home[column];
    if (below || here->level + here->height < home->level + home->height) w->home[column] = at;
}

bd_status bd_pattern_hierarchy(const bd_pattern *p, const bd_csr *matrix, int32_t *parents,
                               int32_t *home, int32_t *bound, bd_budget *budget) {
    bd_status status;
    bd_pool pool = {.budget = budget};
    const bd_row_tree *tree = &p->tree;
    int32_t count = 0, *stack = BD_TAKE(&pool, tree->count + 1, int32_t);
    int32_t *generation = BD_TAKE(&pool, tree->count, int32_t);
    preorder w = {.places = BD_TAKE(&pool, tree->count, place),
                  .path = BD_TAKE(&pool, tree->count, int32_t),
                  .last = BD_TAKE(&pool, matrix->columns, int32_t),
                  .home = home};
    BD_TRY(pool.status);
    memset(home, 0, (size_t)matrix->columns * sizeof *home);
    for (int32_t pending = 1; pending; count++) {
        const bd_part *x = &tree->nodes[stack[--pending]];
        w.length = generation[stack[pending]];
        parents[count] = w.length ? w.path[w.length - 1] : -1;
        w.path[w.length++] = count;
        w.places[count] = (place){.part = x, .cost = x->own};
        for (int side = 2; side-- && x->child[0];)
            generation[stack[pending++] = x->child[side]] = w.length;
        for (int32_t at = x->begin; at < x->begin + x->own; at++) {
            const int64_t *span = matrix->indptr + p->matrix.origin[tree->rows[at]];
            for (int64_t k = span[0]; k < span[1]; k++) meet_column(&w, matrix->indices[k], count);
        }
    }
    for (int32_t at = count; at < tree->count; at++) parents[at] = -1;
    for (int32_t at = count; at--;) {
        const place *x = &w.places[at];
        *bound = x->cost + x->below < x->part->size ? x->cost + x->below : x->part->size;
        if (at && *bound > w.places[parents[at]].below) w.places[parents[at]].below = *bound;
    }
done:
    bd_pool_free(&pool);
    return status;
}
