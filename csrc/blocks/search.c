/* Proof: depth-first passes under a rising cap on the cost. A low cap fixes most columns at once,
 * and a pass that ends shows that nothing within its cap is left to find. */
#include <math.h>
#include <string.h>

#include "blocks/ascent.h"

enum { NODE_STEPS = 20, ROOT_PATIENCE = 12, MOST_ROOT_STEPS = 5000, FINEST_HOPE = 64 };

struct bd_blocks_search {
    bd_blocks_program program;
    bd_pool pool;
    bd_blocks_dual dual;
    bd_blocks_ascent ascent;
    int64_t *root;  /* a node is its lower bounds, its upper bounds and its prices */
    int64_t *stack; /* the open nodes of this pass */
    size_t open, node_size;
    int64_t *x, value, known, bound;
    double hope; /* of the ascent at the root; 0 once that has ended */
    int32_t stalls;
    int64_t cap, rise, pass_work, last_work;
};

static void enter(bd_blocks_search *s, int64_t *node) {
    size_t n = (size_t)s->program.columns;
    s->dual.lower = node, s->dual.upper = node + n;
    memcpy(s->dual.prices, node + 2 * n, (size_t)s->program.rows * sizeof *node);
}

/* The greatest cost that this pass still looks for. */
static int64_t wanted(const bd_blocks_search *s) {
    return s->cap < s->known ? s->cap : s->known - 1;
}

/* Take one step of the ascent, and keep its point if that is the best solution. */
static void step(bd_blocks_search *s, int64_t bound, double hope, bd_work *work) {
    if (!bd_blocks_ascend(&s->ascent, &s->dual, bound, hope, work)) return;
    int64_t value = 0;
    for (int32_t j = 0; j < s->program.columns; j++) value += s->program.cost[j] * s->dual.x[j];
    if (value >= s->known) return;
    s->known = s->value = value;
    memcpy(s->x, s->dual.x, (size_t)s->program.columns * sizeof *s->x);
}

static void take_best_prices(bd_blocks_search *s, int64_t *prices) {
    memcpy(prices, s->ascent.best_prices, (size_t)s->program.rows * sizeof *prices);
}

/* One step towards the best prices of the whole box. The hope shrinks when they stop improving. */
static void ascend_at_root(bd_blocks_search *s, bd_work *work) {
    const int64_t scale = s->program.scale, before = s->ascent.best;
    const bool first = !s->ascent.steps;
    const bool empty = first && !bd_blocks_propagate(&s->dual, work);
    const int64_t bound = empty ? BD_BLOCKS_NEVER : bd_blocks_bound(&s->dual, work);
    const int64_t rounded = bound / scale + (bound % scale > 0);
    if (rounded > s->bound) s->bound = rounded;
    if (s->bound >= s->known) return;
    step(s, bound, s->hope, work);
    if (!first && (double)(bound - before) > s->hope / 16) {
        s->stalls = 0;
        if ((double)(bound - before) > s->hope / 4) s->hope *= 1.5;
    } else if (++s->stalls > ROOT_PATIENCE) {
        s->stalls = 0, s->hope /= 2;
        take_best_prices(s, s->dual.prices);
    }
    if (s->hope * FINEST_HOPE < (double)scale || s->ascent.steps > MOST_ROOT_STEPS) {
        s->hope = 0;
        take_best_prices(s, s->root + 2 * s->program.columns);
    }
}

/* Narrow the entered node. Return the column to branch on, or -1 if nothing wanted is left in it.
 */
static int32_t examine(bd_blocks_search *s, bd_work *work) {
    const int64_t scale = s->program.scale;
    bd_blocks_dual *d = &s->dual;
    if (!bd_blocks_propagate(d, work)) return -1;
    for (s->ascent.steps = 0;;) {
        bool last = s->ascent.steps >= NODE_STEPS || bd_work_spend(work, 0) != BD_OK;
        if (last) take_best_prices(s, d->prices);
        int64_t bound = bd_blocks_bound(d, work), limit = scale * wanted(s);
        if (bound > limit) return -1;
        if (last) {
            bd_blocks_narrow(d, limit - bound, work);
            break;
        }
        int64_t best = s->ascent.steps && s->ascent.best > bound ? s->ascent.best : bound;
        step(s, bound, fmax((double)(limit - best), 0) + (double)(scale * s->rise) / 2, work);
    }
    if (!bd_blocks_propagate(d, work)) return -1;
    int32_t column = bd_blocks_choose(&s->ascent, d);
    if (column < 0 && bd_blocks_bound(d, work) < BD_BLOCKS_NEVER)
        step(s, s->ascent.best, 0, work); /* the one point that is left */
    return column;
}

/* Replace the last open node by its two halves, or by nothing. There is room for one more. */
static void expand(bd_blocks_search *s, bd_work *work) {
    const int32_t n = s->program.columns;
    int64_t *node = s->stack + --s->open * s->node_size, *next = node + s->node_size;
    enter(s, node);
    const int32_t j = examine(s, work);
    if (j < 0) return;
    take_best_prices(s, node + 2 * n);
    memcpy(next, node, s->node_size * sizeof *node);
    int64_t middle = (int64_t)s->ascent.mean[j];
    middle = middle < node[j] ? node[j] : middle < node[n + j] ? middle : node[n + j] - 1;
    node[n + j] = middle, next[j] = middle + 1;
    s->open += 2;
}

/* Raise the cap so that a pass costs a few times as much as the one before. */
static void begin_pass(bd_blocks_search *s) {
    if (s->last_work && s->pass_work < 2 * s->last_work && s->rise < s->known - s->bound)
        s->rise *= 2;
    else if (s->pass_work > 8 * s->last_work && s->rise > 1)
        s->rise /= 2;
    s->last_work = s->pass_work, s->pass_work = 0;
    s->cap = s->bound - 1 + s->rise;
    memcpy(s->stack, s->root, s->node_size * sizeof *s->root);
    s->open = 1;
}

bd_status bd_blocks_run(bd_blocks_search *s, int64_t known, int64_t units, bd_work *work) {
    bd_status status = BD_OK;
    const int64_t start = work->spent;
    if (known < s->known) s->known = known;
    while (s->bound < s->known && work->spent - start < units) {
        if (s->hope > 0) {
            ascend_at_root(s, work);
        } else {
            BD_TRY(BD_GROW(s->pool.budget, s->stack, (s->open + 2) * s->node_size));
            if (!s->open) begin_pass(s);
            const int64_t before = work->spent;
            expand(s, work);
            s->pass_work += work->spent - before;
            if (!s->open && wanted(s) >= s->bound) s->bound = wanted(s) + 1;
        }
        BD_TRY(bd_work_spend(work, 1));
    }
done:
    return status;
}

bd_blocks_progress bd_blocks_report(const bd_blocks_search *s) {
    double passes = s->cap < s->known ? (double)(s->known - 1 - s->cap) / (double)s->rise : 0;
    double forecast = (double)s->last_work * pow(3, 1 + fmin(passes, 3));
    return (bd_blocks_progress){s->bound, s->value, s->x, forecast};
}

bd_status bd_blocks_new(const bd_blocks_program *p, bd_budget *budget, bd_blocks_search **search) {
    bd_status status;
    BD_TRY(BD_RESIZE(budget, *search, 1));
    bd_blocks_search *s = *search;
    *s = (bd_blocks_search){*p, .pool = {.budget = budget}, .value = INT64_MAX, .known = 1,
                            .rise = 1};
    s->node_size = 2 * (size_t)p->columns + (size_t)p->rows;
    s->root = BD_TAKE(&s->pool, s->node_size, int64_t);
    s->x = BD_TAKE(&s->pool, p->columns, int64_t);
    bd_blocks_dual_init(&s->dual, &s->program, &s->pool);
    bd_blocks_ascent_init(&s->ascent, p, &s->pool);
    BD_TRY(s->pool.status);
    for (int32_t j = 0; j < p->columns; j++) {
        s->root[p->columns + j] = p->upper[j];
        *(p->cost[j] < 0 ? &s->bound : &s->known) += p->cost[j] * p->upper[j];
    }
    s->hope = (double)p->scale * (1 + (double)(s->known - s->bound) / 16);
    enter(s, s->root);
done:
    return status;
}

void bd_blocks_free(bd_blocks_search *s) {
    if (!s) return;
    bd_free(s->stack);
    bd_pool_free(&s->pool);
    bd_free(s);
}
