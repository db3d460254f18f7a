/* The dual graph of a matrix, its subgraphs, and the forest of an order. */
#include "treedepth/internal.h"

/* The graph is given up beyond this many adjacencies, or this much work to list them. */
static const int64_t MOST_ADJACENCIES = 1 << 24, MOST_WORK = 1 << 28;

typedef struct {
    const bd_csr *matrix;
    int64_t *start; /* the rows of column j, rising, are rows[start[j]..start[j+1]-1] */
    int32_t *rows;
    int32_t *passed; /* how many rows of each column have been listed */
    int32_t *seen;   /* seen[u] = v + 1 once u is listed as a neighbour of v */
} columns;

static bd_status transpose(columns *c, bd_work *work) {
    const bd_csr *a = c->matrix;
    bd_status status = BD_OK;
    for (int64_t k = 0; k < a->indptr[a->rows]; k++) c->start[a->indices[k] + 2]++;
    for (int32_t j = 0; j < a->columns; j++) c->start[j + 2] += c->start[j + 1];
    for (int32_t i = 0; i < a->rows && status == BD_OK; i++) {
        for (int64_t k = a->indptr[i]; k < a->indptr[i + 1]; k++)
            c->rows[c->start[a->indices[k] + 1]++] = i;
        status = bd_work_spend(work, 1 + a->indptr[i + 1] - a->indptr[i]);
    }
    return status;
}

/* Append the neighbours of v, and return the work done. A column of more than `longest` rows
 * stands for a path through its rows. */
static int64_t list_neighbours(columns *c, int32_t v, int64_t longest, bd_graph *graph) {
    const bd_csr *a = c->matrix;
    int32_t end = graph->start[v], full = end + a->rows - 1;
    int64_t visits = 1;
    c->seen[v] = v + 1;
    for (int64_t k = a->indptr[v]; k < a->indptr[v + 1]; k++) {
        int32_t j = a->indices[k];
        int64_t first = c->start[j], last = c->start[j + 1] - 1, own = first + c->passed[j]++;
        if (end == full) continue;
        if (last - first >= longest) first = own - (own > first), last = own + (own < last);
        visits += last - first + 1;
        for (int64_t i = first; i <= last; i++) {
            int32_t u = c->rows[i];
            graph->adjacent[end] = u;
            end += c->seen[u] != v + 1;
            c->seen[u] = v + 1;
        }
    }
    graph->start[v + 1] = end;
    return visits;
}

/* List all neighbours. With `limited`, stop with graph->n short once a limit is passed. */
static bd_status list_all(columns *c, int64_t longest, bool limited, bd_graph *graph,
                          bd_work *work) {
    bd_status status = BD_OK;
    int32_t n = c->matrix->rows;
    int64_t limit = work->spent + MOST_WORK;
    memset(c->passed, 0, (size_t)c->matrix->columns * sizeof *c->passed);
    memset(c->seen, 0, (size_t)n * sizeof *c->seen);
    for (graph->n = 0; graph->n < n; graph->n++) {
        int64_t used = graph->start[graph->n];
        if (limited && (used > MOST_ADJACENCIES || work->spent > limit)) break;
        if (used + n > INT32_MAX) return BD_MEMORY_LIMIT;
        BD_TRY(BD_GROW(work->budget, graph->adjacent, used + n));
        BD_TRY(bd_work_spend(work, list_neighbours(c, graph->n, longest, graph)));
    }
done:
    return status;
}

/* The adjacencies of the cliques of columns with at most `longest` rows, with repeats. */
static double clique_adjacencies(const columns *c, int64_t longest) {
    double total = 0;
    for (int32_t j = 0; j < c->matrix->columns; j++) {
        int64_t length = c->start[j + 1] - c->start[j];
        if (length <= longest) total += (double)length * (double)(length - 1);
    }
    return total;
}

bd_status bd_treedepth_graph(const bd_csr *matrix, bd_graph *graph, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    columns c = {.matrix = matrix,
                 .start = BD_TAKE(&pool, (size_t)matrix->columns + 2, int64_t),
                 .rows = BD_TAKE(&pool, matrix->indptr[matrix->rows], int32_t),
                 .passed = BD_TAKE(&pool, matrix->columns, int32_t),
                 .seen = BD_TAKE(&pool, matrix->rows, int32_t)};
    BD_TRY(pool.status);
    BD_TRY(BD_RESIZE(work->budget, graph->start, (size_t)matrix->rows + 1));
    BD_TRY(transpose(&c, work));
    int64_t longest = (int64_t)sqrt((double)MOST_ADJACENCIES);
    BD_TRY(list_all(&c, longest, true, graph, work));
    if (graph->n == matrix->rows) goto done;
    while (longest > 2 && clique_adjacencies(&c, longest) > (double)MOST_ADJACENCIES) longest /= 2;
    status = list_all(&c, longest, false, graph, work);
done:
    bd_pool_free(&pool);
    return status;
}

void bd_treedepth_graph_free(bd_graph *graph) {
    bd_free(graph->start);
    bd_free(graph->adjacent);
    *graph = (bd_graph){0};
}

bd_status bd_treedepth_induced(const bd_graph *graph, const int32_t *vertices, int32_t count,
                               int32_t *local, bd_graph *piece, bd_work *work) {
    bd_status status;
    int64_t degrees = 0;
    for (int32_t i = 0; i < count; i++)
        degrees += graph->start[vertices[i] + 1] - graph->start[vertices[i]];
    BD_TRY(BD_GROW(work->budget, piece->start, count + 1));
    BD_TRY(BD_GROW(work->budget, piece->adjacent, degrees + 1));
    for (int32_t i = 0; i < count; i++) local[vertices[i]] = i + 1;
    for (int32_t i = 0, end = 0; i < count; i++) {
        BD_NEIGHBOURS (graph, vertices[i], e) {
            piece->adjacent[end] = local[graph->adjacent[e]] - 1;
            end += piece->adjacent[end] >= 0;
        }
        piece->start[i + 1] = end;
    }
    for (int32_t i = 0; i < count; i++) local[vertices[i]] = 0;
    piece->n = count;
    status = bd_work_spend(work, 4 * count + degrees / 2);
done:
    return status;
}

bd_shape bd_treedepth_shape(bd_pool *pool, int32_t n) {
    int32_t *block = BD_TAKE(pool, 5 * (size_t)n, int32_t);
    size_t step = (size_t)n;
    if (!block) return (bd_shape){0};
    return (bd_shape){block, block + step, block + 2 * step, block + 3 * step, block + 4 * step, 0,
                      0};
}

/* Liu's algorithm: from the bottom, each vertex adopts the trees that hold its neighbours. */
static void find_parents(const bd_graph *graph, const int32_t *order, bd_shape *shape) {
    int32_t *link = shape->level;
    for (int32_t v = 0; v < graph->n; v++) link[v] = -1;
    for (int32_t i = graph->n; i--;) {
        int32_t v = order[i];
        link[v] = v, shape->parent[v] = -1, shape->size[v] = shape->height[v] = 1;
        BD_NEIGHBOURS (graph, v, e) {
            int32_t u = graph->adjacent[e];
            if (link[u] < 0 || (u = bd_sets_find(link, u)) == v) continue;
            link[u] = shape->parent[u] = v;
            shape->size[v] += shape->size[u];
            if (shape->height[u] >= shape->height[v]) shape->height[v] = shape->height[u] + 1;
        }
    }
}

bd_status bd_treedepth_eliminate(const bd_graph *graph, int32_t *order, bd_shape *shape,
                                 bd_work *work) {
    find_parents(graph, order, shape);
    int32_t *next = shape->level, next_root = 0; /* the next free position under each vertex */
    for (int32_t i = 0; i < graph->n; i++) {
        int32_t v = order[i], *free = shape->parent[v] < 0 ? &next_root : &next[shape->parent[v]];
        shape->position[v] = *free;
        *free += shape->size[v];
        next[v] = shape->position[v] + 1;
    }
    shape->depth = 0, shape->crowding = 0;
    for (int32_t v = 0; v < graph->n; v++) {
        order[shape->position[v]] = v;
        if (shape->height[v] > shape->depth) shape->depth = shape->height[v];
    }
    for (int32_t i = 0; i < graph->n; i++) {
        int32_t v = order[i];
        shape->level[v] = shape->parent[v] < 0 ? 0 : shape->level[shape->parent[v]] + 1;
        int32_t slack = shape->depth - 1 - shape->level[v];
        if (slack < 16) shape->crowding += 1.0 / (1 << 2 * slack);
    }
    return bd_work_spend(work, 6 * (int64_t)graph->n + bd_graph_size(graph));
}
