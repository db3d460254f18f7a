/* Lower bounds. Tree-depth never rises in a minor, a path of 2^k vertices has depth k + 1, and
 * the depth exceeds the least degree. */
#include "treedepth/internal.h"

enum { WORD = 64, MOST_CONTRACTED = 8192 };

static void raise_to(int32_t *lower, int32_t bound) {
    if (bound > *lower) *lower = bound;
}

static int32_t least_degree(const bd_graph *graph, const int32_t *vertices, int32_t count) {
    int32_t least = INT32_MAX;
    for (int32_t i = 0; i < count; i++) {
        int32_t degree = graph->start[vertices[i] + 1] - graph->start[vertices[i]];
        if (degree < least) least = degree;
    }
    return least;
}

/* Search depth first from a vertex, and return the end of the longest path on the stack. */
static int32_t far_end(const bd_graph *graph, int32_t from, int32_t *stack, int32_t *next,
                       int32_t *lower) {
    int32_t length = 1, longest = 1, end = from;
    for (int32_t v = 0; v < graph->n; v++) next[v] = -1;
    stack[0] = from, next[from] = graph->start[from];
    while (length) {
        int32_t v = stack[length - 1];
        if (next[v] == graph->start[v + 1]) {
            length--;
            continue;
        }
        int32_t u = graph->adjacent[next[v]++];
        if (next[u] >= 0) continue;
        stack[length++] = u, next[u] = graph->start[u];
        if (length > longest) longest = length, end = u;
    }
    raise_to(lower, 32 - __builtin_clz((uint32_t)longest));
    return end;
}

/* A minor in the making. Vertex v is gone when degree[v] is INT32_MAX. */
typedef struct {
    int32_t n, left;
    size_t words;
    uint64_t *adjacent;
    int32_t *degree, *list;
} minor;

static uint64_t *row(const minor *m, int32_t v) { return m->adjacent + (size_t)v * m->words; }

static int32_t list_neighbours(const minor *m, int32_t v) {
    int32_t count = 0;
    for (size_t i = 0; i < m->words; i++)
        for (uint64_t rest = row(m, v)[i]; rest; rest &= rest - 1)
            m->list[count++] = (int32_t)(WORD * i) + __builtin_ctzll(rest);
    return count;
}

/* Merge a vertex of least degree into the neighbour that loses the fewest edges by it. */
static bd_status contract_one(minor *m, int32_t *lower, bd_work *work) {
    int32_t v = bd_work_below(work, m->n), into = -1, fewest = INT32_MAX;
    for (int32_t u = 0; u < m->n; u++) v = m->degree[u] < m->degree[v] ? u : v;
    raise_to(lower, m->degree[v] + 1);
    int32_t count = list_neighbours(m, v), tried = count < 32 ? count : 32;
    for (int32_t i = 0, first = bd_work_below(work, count); i < tried; i++) {
        int32_t u = m->list[(first + i) % count], common = 0;
        for (int32_t k = 0; k < count; k++) common += bd_has_bit(row(m, u), m->list[k]);
        if (common < fewest || (common == fewest && m->degree[u] < m->degree[into]))
            fewest = common, into = u;
    }
    for (int32_t i = 0; i < count; i++) {
        int32_t u = m->list[i];
        bd_flip_bit(row(m, u), v), m->degree[u]--;
        if (u == into || bd_has_bit(row(m, into), u)) continue;
        bd_flip_bit(row(m, u), into), m->degree[u]++;
        bd_flip_bit(row(m, into), u), m->degree[into]++;
    }
    m->degree[v] = INT32_MAX, m->left--;
    return bd_work_spend(work, m->n / 2 + (int64_t)count * (4 + tried / 2));
}

static bd_status solve_minor(const minor *m, int32_t *lower, int32_t upper, int64_t steps,
                             bd_work *work) {
    int32_t vertices[WORD], order[WORD], n = 0;
    uint64_t adjacent[WORD] = {0};
    for (int32_t v = 0; v < m->n; v++)
        if (m->degree[v] != INT32_MAX) vertices[n++] = v;
    for (int32_t i = 0; i < n; i++)
        for (int32_t k = 0; k < n; k++)
            if (bd_has_bit(row(m, vertices[i]), vertices[k])) bd_set_bit(&adjacent[i], k);
    return bd_treedepth_exact(adjacent, n, lower, &upper, order, work->spent + steps, work);
}

/* Contract a graph to nothing, and solve it exactly at a few sizes on the way. */
static bd_status contract(const bd_graph *graph, int32_t *lower, int32_t upper, int64_t steps,
                          bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    minor m = {.n = graph->n, .left = graph->n, .words = ((size_t)graph->n + WORD - 1) / WORD};
    m.adjacent = BD_TAKE(&pool, (size_t)m.n * m.words, uint64_t);
    m.degree = BD_TAKE(&pool, m.n, int32_t), m.list = BD_TAKE(&pool, m.n, int32_t);
    BD_TRY(pool.status);
    for (int32_t v = 0; v < m.n; v++) {
        m.degree[v] = graph->start[v + 1] - graph->start[v];
        BD_NEIGHBOURS (graph, v, e) bd_set_bit(row(&m, v), graph->adjacent[e]);
    }
    while (m.left > *lower && *lower < upper) {
        BD_TRY(contract_one(&m, lower, work));
        if (m.left <= WORD && m.left >= 28 && m.left % 12 == 4)
            BD_TRY(solve_minor(&m, lower, upper, steps / 4, work));
    }
done:
    bd_pool_free(&pool);
    return status;
}

static bd_status solve_subtree(const bd_graph *piece, int32_t *vertices, int32_t *lower,
                               int32_t height, int64_t limit, bd_work *work) {
    uint64_t adjacent[WORD] = {0};
    int32_t order[WORD], upper = height;
    for (int32_t v = 0; v < piece->n; v++)
        BD_NEIGHBOURS (piece, v, e) bd_set_bit(&adjacent[v], piece->adjacent[e]);
    bd_status status = bd_treedepth_exact(adjacent, piece->n, lower, &upper, order, limit, work);
    if (upper == height) return status;
    for (int32_t i = 0; i < piece->n; i++) order[i] = vertices[order[i]];
    memcpy(vertices, order, (size_t)piece->n * sizeof *order);
    return status;
}

/* The root of a deepest tree. */
static int32_t deepest_root(const bd_shape *shape) {
    int32_t v = 0;
    while (shape->height[v] < shape->depth) v++;
    return v;
}

bd_status bd_treedepth_prove(const bd_graph *graph, int32_t *order, int32_t *lower, int64_t steps,
                             bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    bd_graph piece = {0};
    int32_t n = graph->n, *local = BD_TAKE(&pool, n, int32_t);
    int32_t *stack = BD_TAKE(&pool, n, int32_t), *next = BD_TAKE(&pool, n, int32_t);
    bd_shape shape = bd_treedepth_shape(&pool, n);
    BD_TRY(pool.status);
    BD_TRY(bd_treedepth_eliminate(graph, order, &shape, work));
    if (*lower >= shape.depth) goto done;
    int32_t root = deepest_root(&shape), size = shape.size[root];
    raise_to(lower, 1 + least_degree(graph, order + shape.position[root], size));
    far_end(graph, far_end(graph, root, stack, next, lower), stack, next, lower);
    if (size > 28) {
        /* A prefix of a preorder has the top separators and whole subtrees under them. */
        int32_t count =
            (int32_t)fmin(fmin(size, MOST_CONTRACTED), WORD + sqrt(2.0 * (double)steps));
        BD_TRY(
            bd_treedepth_induced(graph, order + shape.position[root], count, local, &piece, work));
        BD_TRY(contract(&piece, lower, shape.depth, size > WORD ? steps : 0, work));
    }
    int64_t limit = work->spent + (size > WORD ? steps / 4 : steps);
    for (int32_t i = 0; i < n && work->spent < limit;) {
        int32_t v = order[i];
        if (shape.size[v] <= WORD && shape.height[v] > *lower) {
            BD_TRY(bd_treedepth_induced(graph, order + i, shape.size[v], local, &piece, work));
            BD_TRY(solve_subtree(&piece, order + i, lower, shape.height[v], limit, work));
        }
        i += shape.size[v] <= WORD ? shape.size[v] : 1;
    }
done:
    bd_treedepth_graph_free(&piece);
    bd_pool_free(&pool);
    return status;
}
