/* Nested dissection, as a series of stable partitions of an order. */
#include "treedepth/internal.h"

typedef struct {
    int32_t begin, count;
} segment;

typedef struct {
    const bd_balance *balance;
    bd_work *work;
    bd_graph piece; /* the segment in hand, numbered in its order */
    int32_t *link, *size, *bulk, *moved;
    bd_vertex_costs costs;
    uint8_t *side, *chosen;
    segment *stack;
    int32_t pending, smallest;
} dissection;

/* Join v to its later neighbours outside the separator, and return the bulk of its component. */
static int32_t join(dissection *d, int32_t v, const uint8_t *side) {
    d->link[v] = v, d->size[v] = 1, d->bulk[v] = bd_bulk(d->balance, &d->piece, v);
    BD_NEIGHBOURS (&d->piece, v, e) {
        int32_t u = d->piece.adjacent[e];
        if (u < v || side[u] == BD_SEPARATOR || (u = bd_sets_find(d->link, u)) == v) continue;
        d->link[u] = v;
        d->size[v] += d->size[u], d->bulk[v] += d->bulk[u];
    }
    return d->bulk[v];
}

/* Find the components that a separator leaves, and return its score. */
static double split(dissection *d, const uint8_t *side) {
    int32_t separator = 0, largest = 0;
    for (int32_t v = d->piece.n; v--;) {
        int32_t bulk = side[v] == BD_SEPARATOR ? (separator++, 0) : join(d, v, side);
        if (bulk > largest) largest = bulk;
    }
    d->work->spent += bd_graph_size(&d->piece);
    return bd_separator_score(d->balance, separator, largest, bd_total_bulk(d->balance, &d->piece));
}

/* Choose the best prefix of the order as the separator: the empty one if the piece is not
 * connected. This finds the few rows that link many blocks, which no bisection aims at. */
static double choose_prefix(dissection *d) {
    int32_t n = d->piece.n, length = n, largest = 0, total = bd_total_bulk(d->balance, &d->piece);
    double best = INFINITY;
    memset(d->chosen, BD_LEFT, (size_t)n);
    for (int32_t v = n; v--;) {
        int32_t bulk = join(d, v, d->chosen);
        if (bulk > largest) largest = bulk;
        double score =
            !v && largest < total ? 0 : bd_separator_score(d->balance, v, largest, total);
        if (score < best) best = score, length = v;
    }
    memset(d->chosen, BD_SEPARATOR, (size_t)length);
    d->work->spent += 8 * (int64_t)n + bd_graph_size(&d->piece);
    return best;
}

/* Put the separator first and then each component, and stack those that are large. */
static void partition(dissection *d, int32_t *order, int32_t begin) {
    int32_t n = d->piece.n, next = 0;
    split(d, d->chosen);
    for (int32_t v = 0; v < n; v++)
        if (d->chosen[v] == BD_SEPARATOR) d->moved[next++] = order[begin + v];
    for (int32_t v = 0; v < n; v++) {
        if (d->chosen[v] == BD_SEPARATOR) continue;
        int32_t root = bd_sets_find(d->link, v); /* the first vertex of its component */
        if (root == v) {
            int32_t size = d->size[v];
            if (size > d->smallest) d->stack[d->pending++] = (segment){begin + next, size};
            d->size[v] = next;
            next += size;
        }
        d->moved[d->size[root]++] = order[begin + v];
    }
    memcpy(order + begin, d->moved, (size_t)n * sizeof *order);
}

static bd_status choose_separator(dissection *d, int32_t tries) {
    bd_status status = BD_OK;
    double best = choose_prefix(d);
    for (int32_t v = 0; v < d->piece.n; v++)
        d->costs.weight[v] = 1, d->costs.bulk[v] = bd_bulk(d->balance, &d->piece, v);
    while (best > 0 && tries--) {
        BD_TRY(bd_treedepth_separate(&d->piece, d->costs, d->balance, d->side, d->work));
        double score = split(d, d->side);
        if (score < best) best = score, memcpy(d->chosen, d->side, (size_t)d->piece.n);
    }
done:
    return status;
}

bd_status bd_treedepth_dissect(const bd_graph *graph, int32_t *order, const bd_balance *balance,
                               int32_t smallest, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    int32_t n = graph->n, *local = BD_TAKE(&pool, n, int32_t);
    dissection d = {.balance = balance,
                    .work = work,
                    .smallest = smallest,
                    .link = BD_TAKE(&pool, n, int32_t),
                    .size = BD_TAKE(&pool, n, int32_t),
                    .bulk = BD_TAKE(&pool, n, int32_t),
                    .moved = BD_TAKE(&pool, n, int32_t),
                    .costs = {BD_TAKE(&pool, n, int32_t), BD_TAKE(&pool, n, int32_t)},
                    .side = BD_TAKE(&pool, n, uint8_t),
                    .chosen = BD_TAKE(&pool, n, uint8_t),
                    .stack = BD_TAKE(&pool, n, segment)};
    BD_TRY(pool.status);
    if (n > smallest) d.stack[d.pending++] = (segment){0, n};
    while (d.pending) {
        segment s = d.stack[--d.pending];
        BD_TRY(bd_treedepth_induced(graph, order + s.begin, s.count, local, &d.piece, work));
        BD_TRY(choose_separator(&d, 1 + (int32_t)((balance->tries - 1) * sqrt(1.0 * s.count / n))));
        partition(&d, order, s.begin);
    }
done:
    bd_treedepth_graph_free(&d.piece);
    bd_pool_free(&pool);
    return status;
}
