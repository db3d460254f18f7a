/* One cut of a part: a vertex separator of the bipartite graph of its rows and columns.
 *
 * Each entry is first tied to its row or to its column. These groups are the vertices of a
 * hypergraph with a net for each row and each column, so that a bisection pays just for the rows
 * that it removes and the columns that it tears, on every level. The separator that this gives is
 * then refined on the graph itself, which unties the entries again. */
#include "pattern/internal.h"

static int32_t degree(const bd_graph *g, int32_t v) { return g->start[v + 1] - g->start[v]; }

void bd_cutter_free(bd_cutter *c) {
    void *arrays[] = {c->local, c->columns, c->weight, c->bulk,
                      c->group, c->queue,   c->side,   c->chosen};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) bd_free(arrays[i]);
    bd_treedepth_graph_free(&c->graph);
    bd_bisector_free(&c->bisector);
}

static bd_status make_room(bd_cutter *c, const bd_incidence *a, int32_t rows, int32_t entries,
                           bd_budget *budget) {
    bd_status status;
    int32_t n = rows + (entries < a->columns ? entries : a->columns);
    BD_TRY(BD_GROW(budget, c->local, a->columns));
    BD_TRY(BD_GROW(budget, c->graph.start, n + 2));
    BD_TRY(BD_GROW(budget, c->graph.adjacent, 2 * (size_t)entries + 1));
    int32_t **numbers[] = {&c->columns, &c->weight, &c->bulk, &c->group, &c->queue};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        BD_TRY(BD_GROW(budget, *numbers[i], n + 1));
    BD_TRY(BD_GROW(budget, c->side, n));
    BD_TRY(BD_GROW(budget, c->chosen, n));
done:
    return status;
}

/* Make the graph of some rows and of the columns that two of them share. */
static bd_status extract(bd_cutter *c, const bd_incidence *a, const int32_t *rows, int32_t m,
                         bd_work *work) {
    int32_t entries = 0, met = 0, n = m, end = 0;
    for (int32_t i = 0; i < m; i++) entries += a->start[rows[i] + 1] - a->start[rows[i]];
    bd_status status = make_room(c, a, m, entries, work->budget);
    if (status != BD_OK) return status;
    int32_t *local = c->local, *start = c->graph.start, *adjacent = c->graph.adjacent;
    int32_t *next = c->group;
    for (int32_t i = 0; i < m; i++)
        BD_COLUMNS(a, rows[i], k) c->queue[met] = a->entries[k], met += !local[a->entries[k]]++;
    for (int32_t i = 0; i < met; i++) {
        int32_t j = c->queue[i], length = local[j];
        local[j] = length > 1 ? n : 0;
        if (length > 1) c->columns[n] = j, next[n++] = length;
    }
    for (int32_t i = 0; i < m; i++) {
        BD_COLUMNS(a, rows[i], k) adjacent[end] = local[a->entries[k]], end += adjacent[end] > 0;
        start[i + 1] = end;
    }
    for (int32_t v = m; v < n; v++)
        local[c->columns[v]] = 0, start[v + 1] = start[v] + next[v], next[v] = start[v];
    for (int32_t i = 0; i < m; i++)
        BD_NEIGHBOURS(&c->graph, i, e) adjacent[next[adjacent[e]]++] = i;
    c->rows = m, c->graph.n = n;
    return bd_work_spend(work, 100 + 4 * (int64_t)entries + 6 * (int64_t)n);
}

/* If the part falls apart, deal its components to the sides, each to the one with fewer rows. */
static bool deal_components(bd_cutter *c) {
    const bd_graph *g = &c->graph;
    int32_t rows[2] = {0, 0};
    memset(c->chosen, BD_SEPARATOR, (size_t)g->n);
    for (int32_t first = 0; first < c->rows; first++) {
        if (c->chosen[first] != BD_SEPARATOR) continue;
        uint8_t side = c->chosen[c->queue[0] = first] = rows[1] < rows[0];
        for (int32_t at = 0, count = 1; at < count; at++) {
            int32_t v = c->queue[at];
            rows[side] += v < c->rows;
            BD_NEIGHBOURS(g, v, e)
            if (c->chosen[g->adjacent[e]] == BD_SEPARATOR)
                c->chosen[c->queue[count++] = g->adjacent[e]] = side;
        }
    }
    return rows[1] > 0;
}

static bool never_torn(const bd_cutter *c, const bd_incidence *a, int32_t v) {
    return a->dearness[c->columns[v]] == BD_NEVER_TORN;
}

/* No column weighs more than its rows, since removing them spares it. */
static void weigh(bd_cutter *c, const bd_incidence *a, const bd_recipe *recipe) {
    for (int32_t i = 0; i < c->rows; i++)
        c->weight[i] = BD_LEVEL, c->bulk[i] = bd_bulk(&recipe->balance, &c->graph, i);
    for (int32_t v = c->rows; v < c->graph.n; v++) {
        int32_t most = BD_LEVEL * degree(&c->graph, v);
        int32_t weight = (int32_t)(recipe->tear * a->dearness[c->columns[v]] + 0.5);
        c->weight[v] = never_torn(c, a, v) || weight > most ? most : weight, c->bulk[v] = 0;
    }
}

/* A row that is shorter than the `pull` of a column keeps their entry. */
static int32_t owner(const bd_cutter *c, const int32_t *pull, int32_t row, int32_t column) {
    return degree(&c->graph, row) < pull[column] ? row : column;
}

static bd_status make_hypergraph(bd_cutter *c, const bd_incidence *a, float row_bias) {
    const bd_graph *g = &c->graph;
    bd_hypergraph *h = c->bisector.levels;
    int32_t *pull = c->queue, groups = 0;
    double total = 0;
    for (int32_t v = c->rows; v < g->n; v++) {
        float length = BD_LEVEL * row_bias * (float)degree(g, v) / a->dearness[c->columns[v]];
        pull[v] = never_torn(c, a, v) ? 0 : (int32_t)fminf(length + 1, (float)g->n);
    }
    for (int32_t v = 0; v < g->n; v++) c->group[v] = -1;
    for (int32_t i = 0; i < c->rows; i++) {
        total += c->bulk[i];
        BD_NEIGHBOURS(g, i, e) {
            int32_t *group = &c->group[owner(c, pull, i, g->adjacent[e])];
            if (*group < 0) *group = groups++;
        }
    }
    bd_status status = bd_hypergraph_begin(&c->bisector, h, groups, g->n, g->start[c->rows] + g->n);
    if (status != BD_OK) return status;
    for (int32_t v = 0; v < g->n; v++) {
        int32_t end = h->net_start[h->nets];
        float share = (float)(c->bulk[v] / total / degree(g, v));
        if (c->group[v] >= 0) h->pins[end++] = c->group[v];
        BD_NEIGHBOURS(g, v, e) {
            int32_t u = g->adjacent[e],
                    holder = v < u ? owner(c, pull, v, u) : owner(c, pull, u, v);
            if (v < u) h->bulk[c->group[holder]] += share;
            h->pins[end] = c->group[holder], end += holder != v;
        }
        bd_hypergraph_end_net(&c->bisector, h, end, c->weight[v]);
    }
    c->bisector.work->spent += 2 * bd_graph_size(g);
    return bd_hypergraph_finish(&c->bisector, h);
}

/* The side of a vertex that has met the sides in this set. */
static const uint8_t SIDE_OF[4] = {BD_LEFT, BD_LEFT, BD_RIGHT, BD_SEPARATOR};

/* Remove the rows with entries on both sides. */
static void place_rows(bd_cutter *c) {
    for (int32_t i = 0; i < c->rows; i++) {
        int met = 0;
        BD_NEIGHBOURS(&c->graph, i, e)
        met |= 1 << c->bisector.side[c->group[owner(c, c->queue, i, c->graph.adjacent[e])]];
        c->side[i] = SIDE_OF[met];
    }
}

/* Tear the columns with rows on both sides. Of one that must stay whole, remove the fewer rows. */
static void place_columns(bd_cutter *c, const bd_incidence *a) {
    const bd_graph *g = &c->graph;
    for (int32_t v = c->rows; v < g->n; v++) {
        int32_t count[3] = {0, 0, 0};
        BD_NEIGHBOURS(g, v, e) count[c->side[g->adjacent[e]]]++;
        c->side[v] = SIDE_OF[(count[BD_LEFT] > 0) + 2 * (count[BD_RIGHT] > 0)];
        if (c->side[v] != BD_SEPARATOR || !never_torn(c, a, v)) continue;
        c->side[v] = count[BD_RIGHT] > count[BD_LEFT];
        BD_NEIGHBOURS(g, v, e)
        if (c->side[g->adjacent[e]] != c->side[v]) c->side[g->adjacent[e]] = BD_SEPARATOR;
    }
}

static double score(const bd_cutter *c, const bd_balance *balance) {
    int32_t sides[3] = {0, 0, 0}, total = 0;
    for (int32_t v = 0; v < c->graph.n; v++) {
        sides[c->side[v]] += (c->side[v] == BD_SEPARATOR ? c->weight : c->bulk)[v];
        total += c->bulk[v];
    }
    int32_t largest = sides[sides[BD_RIGHT] > sides[BD_LEFT]];
    return bd_separator_score(balance, sides[BD_SEPARATOR], largest, total);
}

static bd_status try_cut(bd_cutter *c, const bd_incidence *a, const bd_balance *balance,
                         bd_grain grain, bd_work *work) {
    bd_status status;
    bd_vertex_costs costs = {c->weight, c->bulk};

    BD_TRY(make_hypergraph(c, a, grain.row_bias));
    BD_TRY(bd_hypergraph_bisect(&c->bisector, balance, grain.reach));
    place_rows(c);
    place_columns(c, a);
    BD_TRY(bd_treedepth_refine(&c->graph, costs, balance, c->side, work));

    place_columns(c, a);
    status = bd_work_spend(work, 2 * bd_graph_size(&c->graph));
done:
    return status;
}

bd_grain bd_pattern_random_grain(bd_work *work) {
    static const float BIASES[] = {0, 0.25f, 1, 4, 1e9f};
    float bias = BIASES[bd_work_below(work, sizeof BIASES / sizeof *BIASES)];

    return (bd_grain){bias, (float)bd_scale(work, 1, 30)};
}

static void reorder(bd_cutter *c, const bd_incidence *a, int32_t *rows, bd_parting *parting) {
    int32_t count[3] = {0, 0, 0};
    for (int32_t i = 0; i < c->rows; i++) count[c->chosen[i]]++;
    parting->own = count[BD_SEPARATOR], parting->left = count[BD_LEFT], parting->torn = 0;
    int32_t next[3] = {[BD_LEFT] = parting->own, [BD_RIGHT] = parting->own + parting->left};
    for (int32_t i = 0; i < c->rows; i++) c->queue[next[c->chosen[i]]++] = rows[i];
    memcpy(rows, c->queue, (size_t)c->rows * sizeof *rows);

    for (int32_t v = c->rows; v < c->graph.n; v++) {
        int met = 0;
        BD_NEIGHBOURS(&c->graph, v, e) met |= 1 << c->chosen[c->graph.adjacent[e]];
        if ((met & 3) == 3) parting->torn += bd_charge(a, c->columns[v]);
    }
}

bd_status bd_pattern_cut(bd_cutter *c, const bd_incidence *matrix, const bd_recipe *recipe,
                         int32_t *rows, int32_t count, int32_t tries, bd_parting *parting,
                         bd_work *work) {
    bd_status status;
    c->bisector.work = work;
    BD_TRY(extract(c, matrix, rows, count, work));
    if (deal_components(c))
        tries = 0;
    else
        weigh(c, matrix, recipe);
    parting->score = INFINITY;
    for (bd_grain grain = parting->grain; tries--; grain = bd_pattern_random_grain(work)) {
        BD_TRY(try_cut(c, matrix, &recipe->balance, grain, work));
        double found = score(c, &recipe->balance);
        if (found >= parting->score) continue;
        parting->score = found, parting->grain = grain;
        memcpy(c->chosen, c->side, (size_t)count);
    }
    reorder(c, matrix, rows, parting);
    work->spent += 2 * bd_graph_size(&c->graph);
done:
    return status;
}
