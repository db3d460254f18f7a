/* The search for an upper bound: cut out a deepest subtree, solve it afresh or anneal it, and put
 * it back unless it got worse. */
#include "treedepth/internal.h"

typedef struct {
    const bd_graph *graph;
    bd_work *work;
    bd_pool pool;
    bd_shape whole, part;
    bd_graph piece;
    int32_t *local, *trial;
} improver;

/* Dissection stops at pieces that annealing solves at once. */
enum { SMALL_PIECE = 12 };

/* No one setting suits all graphs, so each attempt draws its own, from ranges that were tuned on
 * real models. These are the chances that an attempt dissects before it anneals, and that it then
 * replaces only the top separators. */
static const double DISSECTS = 0.7, TOP_ONLY = 0.3;

static const double STEPS_PER_MOVE = 300;

static improver new_search(const bd_graph *graph, bd_work *work) {
    improver s = {.graph = graph, .work = work, .pool = {.budget = work->budget}};
    s.whole = bd_treedepth_shape(&s.pool, graph->n);
    s.part = bd_treedepth_shape(&s.pool, graph->n);
    s.local = BD_TAKE(&s.pool, graph->n, int32_t);
    s.trial = BD_TAKE(&s.pool, graph->n, int32_t);
    return s;
}

static void free_search(improver *s) {
    bd_treedepth_graph_free(&s->piece);
    bd_pool_free(&s->pool);
}

static bool no_worse(const bd_shape *a, const bd_shape *b) {
    return a->depth < b->depth || (a->depth == b->depth && a->crowding <= b->crowding);
}

static bd_status redissect(improver *s) {
    bd_work *work = s->work;
    bd_balance balance = {.exponent = bd_scale(work, 0.2, 3),
                          .largest_share = 0.6 + 0.35 * bd_work_uniform(work),
                          .tries = (int32_t)bd_scale(work, 1, 8),
                          .by_degree = bd_work_uniform(work) < 0.6};
    int32_t n = s->piece.n, smallest = SMALL_PIECE;
    if (bd_work_uniform(work) < TOP_ONLY) smallest = (int32_t)((n - 1) * bd_scale(work, 0.1, 1));
    return bd_treedepth_dissect(&s->piece, s->trial, &balance, smallest, work);
}

static bd_status anneal(improver *s, int64_t steps) {
    bd_work *work = s->work;
    bd_schedule schedule = {.window = (int32_t)bd_scale(work, 128, 1024),
                            .base = bd_scale(work, 1.3, 4),
                            .temperature = bd_scale(work, 0.05, 0.6)};
    int32_t movable = s->piece.n < schedule.window ? s->piece.n : schedule.window;
    double most = fmin(movable, (double)steps / (STEPS_PER_MOVE * movable));
    schedule.sweeps = (int32_t)bd_scale(work, 4, fmax(4, most));
    return bd_treedepth_anneal(&s->piece, s->trial, &s->part, &schedule, work);
}

/* Try once to improve the subtree with these vertices, in about `steps` steps at most. */
static bd_status resolve(improver *s, int32_t *vertices, int32_t count, int64_t steps) {
    bd_status status;
    BD_TRY(bd_treedepth_induced(s->graph, vertices, count, s->local, &s->piece, s->work));
    for (int32_t i = 0; i < count; i++) s->trial[i] = i;
    BD_TRY(bd_treedepth_eliminate(&s->piece, s->trial, &s->part, s->work));
    bd_shape before = s->part;
    if (count > SMALL_PIECE && bd_work_uniform(s->work) < DISSECTS) {
        BD_TRY(redissect(s));
        BD_TRY(bd_treedepth_eliminate(&s->piece, s->trial, &s->part, s->work));
        if (s->part.depth > 1.15 * before.depth + 2) goto done; /* too far behind to anneal */
    }
    BD_TRY(anneal(s, steps));
    BD_TRY(bd_treedepth_eliminate(&s->piece, s->trial, &s->part, s->work));
    if (!no_worse(&s->part, &before)) goto done;
    for (int32_t i = 0; i < count; i++) s->trial[i] = vertices[s->trial[i]];
    memcpy(vertices, s->trial, (size_t)count * sizeof *vertices);
done:
    return status;
}

/* Re-solve each maximal subtree of at most `most` vertices that reaches the greatest depth. */
static bd_status sweep(improver *s, int32_t *order, int32_t most, int64_t limit) {
    bd_status status = BD_OK;
    const bd_shape *whole = &s->whole;
    for (int32_t i = 0; i < s->graph->n && s->work->spent < limit;) {
        int32_t v = order[i], size = whole->size[v];
        bool deepest = whole->level[v] + whole->height[v] == whole->depth;
        if (deepest && size <= most && size > 2)
            BD_TRY(resolve(s, order + i, size, limit - s->work->spent));
        i += deepest && size > most ? 1 : size;
    }
done:
    return status;
}

bd_status bd_treedepth_improve(const bd_graph *graph, int32_t *order, int32_t goal, int64_t steps,
                               bd_work *work) {
    bd_status status;
    improver s = new_search(graph, work);
    BD_TRY(s.pool.status);
    for (int64_t limit = work->spent + steps; work->spent < limit;) {
        BD_TRY(bd_treedepth_eliminate(graph, order, &s.whole, work));
        if (s.whole.depth <= goal) break;
        double most = bd_scale(work, fmax(SMALL_PIECE, graph->n / 100), 4.0 * graph->n);
        BD_TRY(sweep(&s, order, (int32_t)fmin(most, graph->n), limit));
    }
done:
    free_search(&s);
    return status;
}
