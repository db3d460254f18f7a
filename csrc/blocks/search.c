/* Proof: depth-first passes under a rising cap on the cost. A low cap fixes most columns at once,
 * and a pass that ends shows that nothing within its cap is left to find. */
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "blocks/ascent.h"

enum { NODE_STEPS = 20, ROOT_PATIENCE = 12, MOST_ROOT_STEPS = 5000, FINEST_HOPE = 64 };
enum { MOST_THREADS = 64 };

/* What each thread has for itself. A node is its lower bounds, its upper bounds and its prices. */
typedef struct {
    bd_blocks_search *search;
    bd_pool pool;
    bd_blocks_dual dual; /* its box is that of `node` */
    bd_blocks_ascent ascent;
    int64_t *node;
    bd_work work;
    pthread_t thread;
} blocks_worker;

struct bd_blocks_search {
    bd_blocks_program program;
    bd_pool pool;
    blocks_worker *workers[MOST_THREADS];
    int worker_count;
    int64_t *root; /* set when the first worker's ascent on the whole box ends */
    size_t node_size;
    double hope; /* of that ascent; 0 once it has ended */
    int32_t stalls;

    /* The lock guards all that follows. `known` may be read without it, and so may the cap and its
     * rise, which change only while no worker is busy. */
    pthread_mutex_t lock;
    pthread_cond_t wake;
    int64_t *stack; /* the open nodes of this pass, with room for two more for each busy worker */
    size_t open, busy;
    _Atomic int64_t known;
    int64_t *x, value, bound;
    int64_t cap, rise, pass_work, last_work;
    int64_t left; /* of the caller's work */
};

static void enter(blocks_worker *w, const int64_t *node) {
    const bd_blocks_program *p = w->dual.program;
    memcpy(w->node, node, w->search->node_size * sizeof *node);
    memcpy(w->dual.prices, node + 2 * p->columns, (size_t)p->rows * sizeof *node);
}

/* The greatest cost that this pass still looks for. */
static int64_t wanted(const bd_blocks_search *s) {
    const int64_t known = s->known;
    return s->cap < known ? s->cap : known - 1;
}

/* Take one step of the ascent, and keep its point if that is the best solution. */
static void step(blocks_worker *w, int64_t bound, double hope) {
    bd_blocks_search *s = w->search;
    if (!bd_blocks_ascend(&w->ascent, &w->dual, bound, hope, &w->work)) return;
    int64_t value = 0;
    for (int32_t j = 0; j < s->program.columns; j++) value += s->program.cost[j] * w->dual.x[j];
    pthread_mutex_lock(&s->lock);
    if (value < s->known) {
        s->known = s->value = value;
        memcpy(s->x, w->dual.x, (size_t)s->program.columns * sizeof *s->x);
    }
    pthread_mutex_unlock(&s->lock);
}

static void take_best_prices(const blocks_worker *w, int64_t *prices) {
    memcpy(prices, w->ascent.best_prices, (size_t)w->dual.program->rows * sizeof *prices);
}

/* Write the worker's box, with its best prices. */
static void leave(const blocks_worker *w, int64_t *node) {
    const size_t ends = 2 * (size_t)w->dual.program->columns;
    memcpy(node, w->node, ends * sizeof *node);
    take_best_prices(w, node + ends);
}

/* One step towards the best prices of the whole box. The hope shrinks when they stop improving. */
static void ascend_at_root(blocks_worker *w) {
    bd_blocks_search *s = w->search;
    const int64_t scale = s->program.scale, before = w->ascent.best;
    const bool first = !w->ascent.steps;
    const bool empty = first && !bd_blocks_propagate(&w->dual, &w->work);
    const int64_t bound = empty ? BD_BLOCKS_NEVER : bd_blocks_bound(&w->dual, &w->work);
    const int64_t rounded = bound / scale + (bound % scale > 0);
    if (rounded > s->bound) s->bound = rounded;
    if (s->bound >= s->known) return;
    step(w, bound, s->hope);
    if (!first && (double)(bound - before) > s->hope / 16) {
        s->stalls = 0;
        if ((double)(bound - before) > s->hope / 4) s->hope *= 1.5;
    } else if (++s->stalls > ROOT_PATIENCE) {
        s->stalls = 0, s->hope /= 2;
        take_best_prices(w, w->dual.prices);
    }
    if (s->hope * FINEST_HOPE < (double)scale || w->ascent.steps > MOST_ROOT_STEPS) {
        s->hope = 0;
        leave(w, s->root);
    }
}

/* Narrow the entered node. Return the column to branch on, or -1 if nothing wanted is left in it.
 */
static int32_t examine(blocks_worker *w) {
    const bd_blocks_search *s = w->search;
    const int64_t scale = s->program.scale;
    bd_blocks_dual *d = &w->dual;
    bd_work *work = &w->work;
    if (!bd_blocks_propagate(d, work)) return -1;
    for (w->ascent.steps = 0;;) {
        bool stopped = w->ascent.steps && bd_work_spend(work, 0) != BD_OK;
        bool last = w->ascent.steps >= NODE_STEPS || stopped;
        if (last) take_best_prices(w, d->prices);
        int64_t bound = bd_blocks_bound(d, work), limit = scale * wanted(s);
        if (bound > limit) return -1;
        if (last) {
            bd_blocks_narrow(d, limit - bound, work);
            break;
        }
        int64_t best = w->ascent.steps && w->ascent.best > bound ? w->ascent.best : bound;
        step(w, bound, fmax((double)(limit - best), 0) + (double)(scale * s->rise) / 2);
    }
    if (!bd_blocks_propagate(d, work)) return -1;
    int32_t column = bd_blocks_choose(&w->ascent, d);
    if (column < 0 && bd_blocks_bound(d, work) < BD_BLOCKS_NEVER)
        step(w, w->ascent.best, 0); /* the one point that is left */
    return column;
}

/* Open the two halves of the worker's node. */
static void split(const blocks_worker *w, int32_t j) {
    bd_blocks_search *s = w->search;
    const int32_t n = s->program.columns;
    int64_t *node = s->stack + s->open * s->node_size, *next = node + s->node_size;
    leave(w, node), leave(w, next);
    int64_t middle = (int64_t)w->ascent.mean[j];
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

/* Replace the last open node by its halves, or by nothing. The lock is held but for the bounds. */
static void expand(blocks_worker *w) {
    bd_blocks_search *s = w->search;
    const int64_t before = w->work.spent;
    enter(w, s->stack + --s->open * s->node_size);
    s->busy++;
    pthread_mutex_unlock(&s->lock);
    const int32_t column = examine(w);
    bd_work_spend(&w->work, 1);
    pthread_mutex_lock(&s->lock);
    s->busy--;
    if (column >= 0) split(w, column);
    s->pass_work += w->work.spent - before, s->left -= w->work.spent - before;
    if (!s->open && !s->busy && wanted(s) >= s->bound) s->bound = wanted(s) + 1;
}

static void *run_passes(void *worker) {
    blocks_worker *w = worker;
    bd_blocks_search *s = w->search;
    pthread_mutex_lock(&s->lock);
    while (s->bound < s->known && s->left > 0) {
        if (!s->open && s->busy) {
            pthread_cond_wait(&s->wake, &s->lock);
            continue;
        }
        size_t room = (s->open + 2 * s->busy + 2) * s->node_size;
        if (bd_work_note(&w->work, BD_GROW(s->pool.budget, s->stack, room)) == BD_OK) {
            if (!s->open) begin_pass(s);
            expand(w);
        }
        if (w->work.status != BD_OK) s->left = 0;
        pthread_cond_broadcast(&s->wake);
    }
    pthread_mutex_unlock(&s->lock);
    return NULL;
}

static void worker_free(blocks_worker *w) {
    if (w) bd_pool_free(&w->pool);
    bd_free(w);
}

static bd_status add_worker(bd_blocks_search *s) {
    bd_status status;
    blocks_worker *w = NULL;
    BD_TRY(BD_RESIZE(s->pool.budget, w, 1));
    w->search = s, w->pool.budget = s->pool.budget;
    w->node = BD_TAKE(&w->pool, s->node_size, int64_t);
    bd_blocks_dual_init(&w->dual, &s->program, &w->pool);
    bd_blocks_ascent_init(&w->ascent, &s->program, &w->pool);
    BD_TRY(w->pool.status);
    w->dual.lower = w->node, w->dual.upper = w->node + s->program.columns;
    s->workers[s->worker_count++] = w, w = NULL;
done:
    worker_free(w);
    return status;
}

bd_status bd_blocks_run(bd_blocks_search *s, int64_t known, int64_t units, int threads,
                        bd_work *work) {
    blocks_worker *first = s->workers[0];
    first->work = bd_work_start(work->budget, BD_ANY_WORK, 0);
    if (known < s->known) s->known = known;
    while (s->hope > 0 && s->bound < s->known && first->work.spent < units &&
           bd_work_spend(&first->work, 1) == BD_OK)
        ascend_at_root(first);
    s->left = s->hope > 0 ? 0 : units - first->work.spent;
    int started = 1; /* if a thread or its tables cannot be had, the others do its share */
    for (bool more = s->left > 0; more && started < threads && started < MOST_THREADS; started++) {
        if (started == s->worker_count && add_worker(s) != BD_OK) break;
        blocks_worker *w = s->workers[started];
        w->work = bd_work_start(work->budget, BD_ANY_WORK, 0);
        if (pthread_create(&w->thread, NULL, run_passes, w)) break;
    }
    run_passes(first);
    for (int k = 0; k < started; k++) {
        if (k) pthread_join(s->workers[k]->thread, NULL);
        work->spent += s->workers[k]->work.spent;
        bd_work_note(work, s->workers[k]->work.status);
    }
    return work->status;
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
    pthread_mutex_init(&s->lock, NULL);
    pthread_cond_init(&s->wake, NULL);
    s->node_size = 2 * (size_t)p->columns + (size_t)p->rows;
    s->root = BD_TAKE(&s->pool, s->node_size, int64_t);
    s->x = BD_TAKE(&s->pool, p->columns, int64_t);
    BD_TRY(s->pool.status);
    BD_TRY(add_worker(s));
    for (int32_t j = 0; j < p->columns; j++) {
        s->root[p->columns + j] = p->upper[j];
        if (p->cost[j] < 0) s->bound += p->cost[j] * p->upper[j];
        if (p->cost[j] > 0) s->known += p->cost[j] * p->upper[j];
    }
    s->hope = (double)p->scale * (1 + (double)(s->known - s->bound) / 16);
    enter(s->workers[0], s->root);
done:
    return status;
}

void bd_blocks_free(bd_blocks_search *s) {
    if (!s) return;
    for (int k = 0; k < s->worker_count; k++) worker_free(s->workers[k]);
    pthread_mutex_destroy(&s->lock);
    pthread_cond_destroy(&s->wake);
    bd_free(s->stack);
    bd_pool_free(&s->pool);
    bd_free(s);
}
