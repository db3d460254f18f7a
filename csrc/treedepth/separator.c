/* Vertex separators by the multilevel method: contract pairs, grow a side in the small graph, and
 * refine it on the way back. There is no fixed balance: every move is judged by the depth that the
 * separator predicts. */
#include "treedepth/internal.h"

typedef struct {
    bd_graph graph;
    int32_t *weight;   /* of a vertex: how many it stands for */
    int32_t *bulk;     /* of a vertex: what it counts for in the balance */
    int32_t *strength; /* of an edge, likewise; NULL for all ones */
} weighted;

typedef struct {
    int32_t vertex;
    uint8_t side;
} change;

typedef struct {
    const bd_balance *balance;
    bd_work *work;
    int32_t total, coarsest, heaviest;
    int32_t sides[3]; /* the bulk of each side, and the weight of the separator */
    /* The separator, as a heap on the weight that it loses when the vertex leaves it. The low
     * bits of a key break ties. */
    int32_t *heap, *place, count;
    int64_t *key;
    change *log;
    uint8_t *trial;
} search;

enum { TIE_BITS = 24, GROWTHS = 3 };

static void rise(search *s, int32_t v, int32_t i) {
    for (; i && s->key[s->heap[(i - 1) / 2]] < s->key[v]; i = (i - 1) / 2)
        s->place[s->heap[i] = s->heap[(i - 1) / 2]] = i;
    s->place[s->heap[i] = v] = i;
}

static int32_t pop(search *s) {
    int32_t top = s->heap[0], i = 0, last = s->heap[--s->count];
    for (int32_t child; (child = 2 * i + 1) < s->count; i = child) {
        child += child + 1 < s->count && s->key[s->heap[child + 1]] > s->key[s->heap[child]];
        s->place[s->heap[i] = s->heap[child]] = i;
    }
    rise(s, last, i);
    return top;
}

/* Queue v. If it has just left side `from`, its neighbours in the separator gain by that. */
static void enqueue(search *s, const weighted *w, const uint8_t *side, int32_t v, int from,
                    bool arrived) {
    int64_t gain = w->weight[v];
    BD_NEIGHBOURS (&w->graph, v, e) {
        int32_t u = w->graph.adjacent[e];
        gain -= side[u] == from ? w->weight[u] : 0;
        if (arrived && side[u] == BD_SEPARATOR) {
            s->key[u] += (int64_t)w->weight[v] << TIE_BITS;
            rise(s, u, s->place[u]);
        }
    }
    s->key[v] = gain * (1 << TIE_BITS) + bd_work_below(s->work, 1 << TIE_BITS);
    rise(s, v, s->count++);
    s->work->spent += 8 + w->graph.start[v + 1] - w->graph.start[v];
}

static double score(const search *s) {
    int32_t largest = s->sides[s->sides[BD_RIGHT] > s->sides[BD_LEFT]];
    return bd_separator_score(s->balance, s->sides[BD_SEPARATOR], largest, s->total);
}

static void move(search *s, const weighted *w, uint8_t *side, int32_t v, int to) {
    s->sides[side[v]] -= (side[v] == BD_SEPARATOR ? w->weight : w->bulk)[v];
    s->sides[to] += (to == BD_SEPARATOR ? w->weight : w->bulk)[v];
    side[v] = (uint8_t)to;
}

/* Push the separator away from side `to`, until `patience` moves bring nothing. Keep the best
 * state met, and say whether it is a new one. */
static bool push(search *s, const weighted *w, uint8_t *side, int to, int32_t patience) {
    s->count = 0;
    for (int32_t v = 0; v < w->graph.n; v++)
        if (side[v] == BD_SEPARATOR) enqueue(s, w, side, v, !to, false);
    double best = score(s);
    int32_t logged = 0, kept = 0;
    for (int32_t idle = 0; s->count && idle < patience; idle++) {
        int32_t v = pop(s);
        s->log[logged++] = (change){v, BD_SEPARATOR};
        move(s, w, side, v, to);
        BD_NEIGHBOURS (&w->graph, v, e) {
            int32_t u = w->graph.adjacent[e];
            if (side[u] != !to) continue;
            s->log[logged++] = (change){u, side[u]};
            move(s, w, side, u, BD_SEPARATOR);
            enqueue(s, w, side, u, !to, true);
        }
        s->work->spent += 20 + w->graph.start[v + 1] - w->graph.start[v];
        double now = score(s);
        if (now < best) best = now, kept = logged, idle = 0;
        if (s->sides[to] > s->balance->largest_share * s->total) break;
    }
    while (logged > kept) logged--, move(s, w, side, s->log[logged].vertex, s->log[logged].side);
    return kept > 0;
}

static bd_status refine(search *s, const weighted *w, uint8_t *side) {
    bd_status status = BD_OK;
    int to = s->sides[BD_RIGHT] < s->sides[BD_LEFT];
    for (int pass = 0, failures = 0; pass < 12 && failures < 2 && status == BD_OK; pass++) {
        int32_t patience = 10 + 2 * s->sides[BD_SEPARATOR];
        failures = push(s, w, side, to, patience < 300 ? patience : 300) ? 0 : failures + 1;
        to = !to;
        status = bd_work_spend(s->work, w->graph.n / 4);
    }
    return status;
}

/* Grow the left side from a few random vertices in turn, and keep the best separator. */
static bd_status grow(search *s, const weighted *w, uint8_t *side) {
    bd_status status = BD_OK;
    size_t n = (size_t)w->graph.n;
    double best = INFINITY;
    int32_t sides[3] = {0};
    for (int growth = 0; growth < GROWTHS; growth++) {
        memset(s->trial, BD_RIGHT, n);
        s->sides[BD_LEFT] = s->sides[BD_SEPARATOR] = 0, s->sides[BD_RIGHT] = s->total;
        move(s, w, s->trial, bd_work_below(s->work, w->graph.n), BD_SEPARATOR);
        push(s, w, s->trial, BD_LEFT, INT32_MAX);
        BD_TRY(refine(s, w, s->trial));
        if (score(s) >= best) continue;
        best = score(s);
        memcpy(side, s->trial, n);
        memcpy(sides, s->sides, sizeof sides);
    }
    memcpy(s->sides, sides, sizeof sides);
done:
    return status;
}

/* Pair v with the free neighbour that it is most tied to. Vertices of far higher degree belong in
 * separators and must stay light, so those hanging from one are paired with each other instead. */
static void match(search *s, const weighted *w, int32_t v, int32_t *mate, int32_t *waiting) {
    const bd_graph *g = &w->graph;
    int32_t chosen = -1, hub = -1, degree = g->start[v + 1] - g->start[v];
    int32_t room = s->heaviest - w->weight[v];
    float best = 0, best_hub = 0;
    BD_NEIGHBOURS (g, v, e) {
        int32_t u = g->adjacent[e], other = g->start[u + 1] - g->start[u];
        float tie = (float)(w->strength ? w->strength[e] : 1) / (float)(other + w->weight[u]);
        if (tie > best_hub) best_hub = tie, hub = u;
        if (tie > best && mate[u] < 0 && w->weight[u] <= room && other / 4 <= degree)
            best = tie, chosen = u;
    }
    if (chosen < 0 && hub >= 0) {
        int32_t u = waiting[hub];
        if (u >= 0 && mate[u] < 0 && w->weight[u] <= room) chosen = u;
        waiting[hub] = v;
    }
    if (chosen >= 0) mate[v] = chosen, mate[chosen] = v;
}

/* Pair the vertices, number the pairs in `image`, and return how many there are. */
static int32_t pair_up(search *s, const weighted *w, int32_t *mate, int32_t *image) {
    int32_t n = w->graph.n, *visit = s->heap, pairs = 0;
    for (int32_t v = 0; v < n; v++) {
        int32_t i = bd_work_below(s->work, v + 1);
        visit[v] = visit[i], visit[i] = v;
        mate[v] = image[v] = -1;
    }
    for (int32_t i = 0; i < n; i++)
        if (mate[visit[i]] < 0) match(s, w, visit[i], mate, image);
    for (int32_t v = 0; v < n; v++) {
        if (mate[v] < 0) mate[v] = v;
        image[v] = mate[v] < v ? image[mate[v]] : pairs++;
    }
    return pairs;
}

static void contract(search *s, const weighted *w, const int32_t *mate, const int32_t *image,
                     weighted *coarse) {
    int32_t *slot = s->place, end = 0; /* where each neighbour was last written */
    for (int32_t c = 0; c < coarse->graph.n; c++) slot[c] = -1;
    for (int32_t v = 0; v < w->graph.n; v++) {
        if (mate[v] < v) continue;
        int32_t c = image[v], begin = end;
        for (int32_t member = v;; member = mate[v]) {
            coarse->weight[c] += w->weight[member], coarse->bulk[c] += w->bulk[member];
            BD_NEIGHBOURS (&w->graph, member, e) {
                int32_t u = image[w->graph.adjacent[e]];
                if (u == c) continue;
                if (slot[u] < begin) coarse->graph.adjacent[slot[u] = end++] = u;
                coarse->strength[slot[u]] += w->strength ? w->strength[e] : 1;
            }
            if (member == mate[v]) break;
        }
        coarse->graph.start[c + 1] = end;
    }
}

/* Each level has a tenth fewer vertices than the last, so the recursion is shallow. */
static bd_status separate(search *s, const weighted *w, uint8_t *side) {
    int32_t n = w->graph.n;
    if (n <= s->coarsest) return grow(s, w, side);
    bd_status status;
    bd_pool pool = {.budget = s->work->budget};
    int32_t *mate = BD_TAKE(&pool, n, int32_t), *image = BD_TAKE(&pool, n, int32_t);
    BD_TRY(pool.status);
    int32_t pairs = pair_up(s, w, mate, image);
    BD_TRY(bd_work_spend(s->work, 10 * (int64_t)n + 2 * bd_graph_size(&w->graph)));
    if (pairs > 0.9 * n) {
        status = grow(s, w, side);
        goto done;
    }
    weighted coarse = {.graph = {.n = pairs,
                                 .start = BD_TAKE(&pool, pairs + 1, int32_t),
                                 .adjacent = BD_TAKE(&pool, w->graph.start[n], int32_t)},
                       .weight = BD_TAKE(&pool, pairs, int32_t),
                       .bulk = BD_TAKE(&pool, pairs, int32_t),
                       .strength = BD_TAKE(&pool, w->graph.start[n], int32_t)};
    BD_TRY(pool.status);
    contract(s, w, mate, image, &coarse);
    BD_TRY(separate(s, &coarse, side));
    for (int32_t v = n; v--;) side[v] = side[image[v]]; /* in place, as image[v] <= v */
    status = refine(s, w, side);
done:
    bd_pool_free(&pool);
    return status;
}

static search new_search(const weighted *w, const bd_balance *balance, bd_pool *pool,
                         bd_work *work) {
    int32_t n = w->graph.n;
    search s = {.balance = balance,
                .work = work,
                .heap = BD_TAKE(pool, n, int32_t),
                .place = BD_TAKE(pool, n, int32_t),
                .key = BD_TAKE(pool, n, int64_t),
                .log = BD_TAKE(pool, 2 * (size_t)n, change),
                .trial = BD_TAKE(pool, n, uint8_t)};
    for (int32_t v = 0; v < n; v++) s.total += w->bulk[v];
    return s;
}

bd_status bd_treedepth_separate(const bd_graph *graph, bd_vertex_costs costs,
                                const bd_balance *balance, uint8_t *side, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    weighted w = {.graph = *graph, .weight = costs.weight, .bulk = costs.bulk};
    search s = new_search(&w, balance, &pool, work);
    BD_TRY(pool.status);
    int32_t weight = 0;
    for (int32_t v = 0; v < graph->n; v++) weight += w.weight[v];
    s.coarsest = (int32_t)bd_scale(work, 30, 1000);
    s.heaviest = 2 * (weight / graph->n) + 3 * (weight / s.coarsest);
    status = separate(&s, &w, side);
done:
    bd_pool_free(&pool);
    return status;
}

bd_status bd_treedepth_refine(const bd_graph *graph, bd_vertex_costs costs,
                              const bd_balance *balance, uint8_t *side, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    weighted w = {.graph = *graph, .weight = costs.weight, .bulk = costs.bulk};
    search s = new_search(&w, balance, &pool, work);
    BD_TRY(pool.status);
    for (int32_t v = 0; v < graph->n; v++)
        s.sides[side[v]] += (side[v] == BD_SEPARATOR ? w.weight : w.bulk)[v];
    status = refine(&s, &w, side);
done:
    bd_pool_free(&pool);
    return status;
}
