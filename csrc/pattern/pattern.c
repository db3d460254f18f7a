/* The search: one dissection, and then others of the deepest subtrees, kept unless they are worse.
 */
#include "pattern/internal.h"
#include <stdlib.h>

double bd_knob(const char *name, double usual) {
    const char *v = getenv(name);
    return v ? atof(v) : usual;
}

struct bd_pattern {
    bd_budget *budget; /* outlives every array */
    bd_incidence matrix;
    bd_row_tree tree;
};

/* The room of one call. */
typedef struct {
    bd_crew crew;
    bd_row_tree trial;
    int32_t *scratch, *stack;
} workshop;

/* Weights, bulks and places are counted in 32 bits. */
static const int64_t MOST_ENTRIES = 1 << 27;

static bd_status read_matrix(bd_incidence *a, const bd_csr *matrix, const uint8_t *dearness,
                             bd_budget *budget) {
    bd_status status;
    int64_t entries = matrix->indptr[matrix->rows];
    int32_t *number = NULL;
    if (entries + matrix->rows > MOST_ENTRIES) return BD_MEMORY_LIMIT;
    BD_TRY(BD_RESIZE(budget, number, matrix->columns));
    BD_TRY(BD_RESIZE(budget, a->dearness, matrix->columns));
    BD_TRY(BD_RESIZE(budget, a->start, matrix->rows + 1));
    BD_TRY(BD_RESIZE(budget, a->entries, entries));
    for (int64_t k = 0; k < entries; k++) number[matrix->indices[k]]++;
    for (int32_t j = 0; j < matrix->columns; j++) {
        a->dearness[a->columns] = dearness[j];
        number[j] = number[j] > 1 ? a->columns++ : -1;
    }
    for (int32_t end = 0; a->rows < matrix->rows; a->start[++a->rows] = end)
        for (int64_t k = matrix->indptr[a->rows]; k < matrix->indptr[a->rows + 1]; k++)
            if (number[matrix->indices[k]] >= 0) a->entries[end++] = number[matrix->indices[k]];
done:
    bd_free(number);
    return status;
}

bd_status bd_pattern_new(bd_pattern **out, const bd_csr *matrix, const uint8_t *dearness,
                         bd_budget *budget) {
    bd_status status;
    bd_pattern *p = NULL;
    int32_t m = matrix->rows;
    BD_TRY(BD_RESIZE(budget, p, 1));
    p->budget = budget;
    BD_TRY(read_matrix(&p->matrix, matrix, dearness, budget));
    BD_TRY(BD_RESIZE(budget, p->tree.rows, m));
    BD_TRY(BD_RESIZE(budget, p->tree.nodes, p->tree.count = 1));
    for (int32_t i = 0; i < m; i++) p->tree.rows[i] = i;
    p->tree.nodes[0] = (bd_part){
        .size = m, .own = m, .height = m, .grain = {bd_knob("BIAS", 1), bd_knob("REACH", 6)}};
    *out = p, p = NULL;
done:
    bd_pattern_free(p);
    return status;
}

void bd_pattern_free(bd_pattern *p) {
    if (!p) return;
    bd_free(p->matrix.start), bd_free(p->matrix.entries), bd_free(p->matrix.dearness);
    bd_row_tree_free(&p->tree);
    bd_free(p);
}

static bd_status open_workshop(workshop *w, const bd_pattern *p, int threads, bd_budget *budget) {
    *w = (workshop){.crew = {.matrix = &p->matrix, .threads = threads}};
    bd_status status = BD_RESIZE(budget, w->crew.cutters, threads);
    return status == BD_OK ? BD_RESIZE(budget, w->scratch, 3 * (size_t)p->matrix.columns + 1)
                           : status;
}

static void close_workshop(workshop *w) {
    for (int t = 0; w->crew.cutters && t < w->crew.threads; t++)
        bd_cutter_free(&w->crew.cutters[t]);
    bd_free(w->crew.cutters), bd_free(w->scratch), bd_free(w->stack);
    bd_row_tree_free(&w->trial);
}

static bd_recipe usual_recipe(void) {
    return (bd_recipe){{.exponent = bd_knob("EXP", 0.5),
                        .largest_share = bd_knob("SHARE", 0.8),
                        .tries = bd_knob("TRIES", 2),
                        .by_degree = bd_knob("DEG", 0)},
                       .tear = bd_knob("TEAR", 1.25)};
}

static bd_recipe random_recipe(bd_work *work) {
    bd_recipe recipe;
    recipe.balance.exponent = bd_scale(work, 0.2, 2);
    recipe.balance.largest_share = 0.6 + 0.3 * bd_work_uniform(work);
    recipe.balance.tries = (int32_t)bd_scale(work, 2, 6);
    recipe.balance.by_degree = bd_work_uniform(work) < 0.5;
    recipe.tear = bd_scale(work, 1, 2.5);
    return recipe;
}

bd_status bd_pattern_start(bd_pattern *p, int32_t goal, int threads, bd_work *work) {
    bd_status status;
    workshop w;
    bd_recipe recipe = usual_recipe();
    BD_TRY(open_workshop(&w, p, threads, work->budget));
    status = bd_pattern_deepen(&w.crew, &recipe, &p->tree, goal, INT32_MAX, work);
done:
    close_workshop(&w);
    return status;
}

static bd_status rework(workshop *w, bd_row_tree *tree, int32_t node, bool afresh, bd_work *work) {
    bd_status status;
    bd_row_tree *trial = &w->trial;
    bd_recipe recipe = afresh ? random_recipe(work) : usual_recipe();
    int32_t height = tree->nodes[node].height, hopeless = (int32_t)(1.2 * height) + 1;
    BD_TRY(bd_row_tree_copy(tree, node, afresh, trial, work->budget));
    if (afresh) BD_TRY(bd_pattern_deepen(&w->crew, &recipe, trial, 0, hopeless, work));
    if (trial->nodes[0].height > hopeless) goto done;
    int64_t entries = 0;
    for (int32_t i = 0; i < trial->nodes[0].size; i++)
        entries +=
            1 + w->crew.matrix->start[trial->rows[i] + 1] - w->crew.matrix->start[trial->rows[i]];
    BD_TRY(
        bd_pattern_rotate(w->crew.matrix, trial, bd_knob("ROT", 100) * entries, w->scratch, work));
    BD_TRY(bd_pattern_deepen(&w->crew, &recipe, trial, 0, INT32_MAX, work));
    if (trial->nodes[0].height <= height)
        BD_TRY(bd_row_tree_graft(tree, node, trial, work->budget));
done:
    return status;
}

/* Drop the nodes that grafts have cut off. Without memory for that they stay, and do no harm. */
static void sweep_up(bd_pattern *p) {
    bd_row_tree fresh = {0}, stale = p->tree;
    if (bd_row_tree_copy(&stale, 0, false, &fresh, p->budget) == BD_OK)
        p->tree = fresh, fresh = stale;
    bd_row_tree_free(&fresh);
    bd_row_tree_measure(&p->tree);
}

bd_status bd_pattern_rework(bd_pattern *p, int32_t most, bool afresh, int64_t units, int threads,
                            bd_work *work) {
    bd_status status;
    workshop w;
    int64_t end = work->spent + units;
    int32_t length = bd_pattern_depth(p);
    length -= (int32_t)(bd_knob("NEAR", 0.01) * length);
    BD_TRY(open_workshop(&w, p, threads, work->budget));
    BD_TRY(BD_RESIZE(work->budget, w.stack, p->tree.count + 1));
    for (int32_t pending = 1; pending && work->spent < end;) {
        int32_t node = w.stack[--pending];
        bd_part part = p->tree.nodes[node];
        if (part.level + part.height < length || part.size < 2) continue;
        if (part.size <= most)
            BD_TRY(rework(&w, &p->tree, node, afresh, work));
        else if (part.child[0])
            w.stack[pending++] = part.child[0], w.stack[pending++] = part.child[1];
    }
    work->spent += 10 * (int64_t)p->tree.count + p->matrix.rows + p->matrix.columns;
done:
    close_workshop(&w);
    sweep_up(p);
    return status;
}

int32_t bd_pattern_depth(const bd_pattern *p) { return p->tree.nodes[0].height; }
int32_t bd_pattern_nodes(const bd_pattern *p) { return p->tree.count; }
const int32_t *bd_pattern_order(const bd_pattern *p) { return p->tree.rows; }

/* A column's home is a node with one of its rows and none below. Among those it takes a shallow
 * one: in all others the column is contracted, which can only help them. */
bd_status bd_pattern_hierarchy(const bd_pattern *p, const bd_csr *matrix, int32_t *parents,
                               int32_t *home, bd_budget *budget) {
    const bd_part *nodes = p->tree.nodes;
    bd_pool pool = {.budget = budget};
    int32_t *stack = BD_TAKE(&pool, p->tree.count + 1, int32_t);
    int32_t *node = BD_TAKE(&pool, p->tree.count, int32_t); /* of each place in the preorder */
    int32_t *above = BD_TAKE(&pool, p->tree.count, int32_t);
    if (pool.status != BD_OK) goto done;
    memset(home, 0, (size_t)matrix->columns * sizeof *home);
    for (int32_t i = 0; i < p->tree.count; i++) parents[i] = -1;
    above[0] = -1;
    for (int32_t pending = 1, place = 0; pending; place++) {
        const bd_part *x = &nodes[node[place] = stack[--pending]];
        parents[place] = above[node[place]];
        for (int side = 2; side-- && x->child[0];) above[stack[pending++] = x->child[side]] = place;
        for (const int32_t *i = p->tree.rows + x->begin; i < p->tree.rows + x->begin + x->own; i++)
            for (int64_t k = matrix->indptr[*i]; k < matrix->indptr[*i + 1]; k++) {
                const bd_part *h = &nodes[node[home[matrix->indices[k]]]];
                bool below = x->begin < h->begin + h->size;
                if (below || x->level + x->height < h->level + h->height)
                    home[matrix->indices[k]] = place;
            }
    }
done:
    bd_pool_free(&pool);
    return pool.status;
}
