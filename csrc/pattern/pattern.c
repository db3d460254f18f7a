/* The search: one dissection, and then others of the deepest subtrees, kept unless they are worse.
 */
#include "pattern/internal.h"

/* The room of one call. */
typedef struct {
    bd_crew crew;
    bd_row_tree trial;
    int32_t *scratch, *stack;
} workshop;

/* These settings, and the ranges of random_recipe, were tuned on real models. */
static const bd_grain FIRST_GRAIN = {.row_bias = 1, .reach = 6};
static const bd_recipe USUAL_RECIPE = {
    .balance = {.exponent = 0.8, .largest_share = 0.8, .tries = 3, .by_degree = true}, .tear = 1.1};

/* A subtree is reworked if it reaches within the share NEAR of the greatest depth. A dissection is
 * given up once it is HOPELESS times as deep as the subtree. */
static const double NEAR = 0.01, HOPELESS = 1.15;
enum { ROTATION_WORK = 80 }; /* for each entry */

bd_status bd_pattern_new(bd_pattern **out, const bd_csr *matrix, const uint8_t *dearness,
                         bd_budget *budget) {
    bd_status status;
    bd_pattern *p = NULL;
    int32_t m = matrix->rows;
    BD_TRY(BD_RESIZE(budget, p, 1));
    p->tree.budget = budget;
    BD_TRY(bd_incidence_read(&p->matrix, matrix, dearness, budget));
    BD_TRY(BD_RESIZE(budget, p->tree.rows, m));
    BD_TRY(BD_RESIZE(budget, p->tree.nodes, p->tree.count = 1));
    for (int32_t i = 0; i < m; i++) p->tree.rows[i] = i;
    p->tree.nodes[0] = (bd_part){.size = m, .own = m, .height = BD_LEVEL * m, .grain = FIRST_GRAIN};
    *out = p, p = NULL;
done:
    bd_pattern_free(p);
    return status;
}

void bd_pattern_free(bd_pattern *p) {
    if (!p) return;
    bd_incidence_free(&p->matrix);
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

static bd_recipe random_recipe(bd_work *work) {
    bd_recipe recipe;
    recipe.balance.exponent = bd_scale(work, 0.3, 2);
    recipe.balance.largest_share = 0.6 + 0.3 * bd_work_uniform(work);
    recipe.balance.tries = (int32_t)bd_scale(work, 2, 6);
    recipe.balance.by_degree = bd_work_uniform(work) < 0.5;
    recipe.tear = bd_scale(work, 1, 1.6);
    return recipe;
}

bd_status bd_pattern_start(bd_pattern *p, int32_t goal, int threads, bd_work *work) {
    bd_status status;
    workshop w;
    bd_recipe recipe = USUAL_RECIPE;
    BD_TRY(open_workshop(&w, p, threads, work->budget));
    status = bd_pattern_deepen(&w.crew, &recipe, &p->tree, BD_LEVEL * goal, INT32_MAX, work);
done:
    close_workshop(&w);
    return status;
}

static bd_status rework(workshop *w, bd_row_tree *tree, int32_t node, bool afresh, bd_work *work) {
    bd_status status;
    bd_row_tree *trial = &w->trial;
    bd_recipe recipe = afresh ? random_recipe(work) : USUAL_RECIPE;
    int32_t height = tree->nodes[node].height, hopeless = (int32_t)(HOPELESS * height) + BD_LEVEL;
    BD_TRY(bd_row_tree_copy(tree, node, afresh, trial));
    if (afresh) BD_TRY(bd_pattern_deepen(&w->crew, &recipe, trial, 0, hopeless, work));
    if (trial->nodes[0].height > hopeless) goto done;
    const bd_incidence *a = w->crew.matrix;
    int64_t entries = 0;
    for (const int32_t *i = trial->rows; i < trial->rows + trial->nodes[0].size; i++)
        entries += 1 + a->start[*i + 1] - a->start[*i];
    BD_TRY(bd_pattern_rotate(a, trial, ROTATION_WORK * entries, w->scratch, work));
    BD_TRY(bd_pattern_deepen(&w->crew, &recipe, trial, 0, INT32_MAX, work));
    if (trial->nodes[0].height <= height) BD_TRY(bd_row_tree_graft(tree, node, trial));
done:
    return status;
}

/* Drop the nodes that grafts have cut off. Without memory for that they stay, and do no harm. */
static void sweep_up(bd_pattern *p) {
    bd_row_tree fresh = {0}, stale = p->tree;
    if (bd_row_tree_copy(&stale, 0, false, &fresh) == BD_OK) p->tree = fresh, fresh = stale;
    bd_row_tree_free(&fresh);
    bd_row_tree_measure(&p->tree);
}

bd_status bd_pattern_rework(bd_pattern *p, int32_t most, bool afresh, int64_t units, int threads,
                            bd_work *work) {
    bd_status status;
    workshop w;
    int64_t end = work->spent + units;
    int32_t length = p->tree.nodes[0].height;
    length -= (int32_t)(NEAR * length);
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

double bd_pattern_estimate(const bd_pattern *p) {
    return (double)p->tree.nodes[0].height / BD_LEVEL;
}
int32_t bd_pattern_nodes(const bd_pattern *p) { return p->tree.count; }

void bd_pattern_order(const bd_pattern *p, int32_t *order) {
    for (int32_t i = 0; i < p->matrix.rows; i++) order[i] = p->matrix.origin[p->tree.rows[i]];
}
