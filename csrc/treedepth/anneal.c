/* Simulated annealing on an elimination tree.
 *
 * The mass of a subtree is base * (1 + the masses of its children): a smooth stand-in for
 * base^height. A move reorders a stretch of one root path and rebuilds the tree along it. It lifts
 * a vertex; and from some point on it may also lift every vertex that touches the heaviest piece
 * below, so that the others fall away from that piece.
 *
 * Only a window of vertices moves: those on the longest paths. Each subtree that hangs from the
 * window is one node, which is never opened. */
#include "treedepth/internal.h"

/* A connected set that has no parent yet in the move under way. */
typedef struct {
    int32_t node;
    double mass;
    const uint64_t *reach;
} piece;

typedef struct {
    int32_t child, parent;
} adoption;

typedef struct {
    int32_t parent, first, next, previous, children, height;
    double mass;
} tree_node;

typedef struct {
    bd_work *work;
    int32_t movable, count; /* the nodes from `movable` on are the closed subtrees */
    int32_t root;
    size_t words;
    double base;
    tree_node *nodes;
    uint64_t *adjacent, *reach; /* the movable neighbours of each vertex, and of each subtree */
    /* The move under way. */
    piece *loose, *placed;
    adoption *adoptions;
    int32_t *lifted;
    uint64_t *new_reach;
    int32_t loose_count, placed_count, adoption_count;
    int32_t *queue; /* the movable nodes, top first, as of the last refresh */
} window;

/* A move that meets a node with more children than this goes on only in proportion. */
enum { FEW_CHILDREN = 12 };

static uint64_t *set_of(const window *w, uint64_t *sets, int32_t i) {
    return sets + (size_t)i * w->words;
}

static void unite(uint64_t *restrict into, const uint64_t *restrict from, size_t words) {
    for (size_t i = 0; i < words; i++) into[i] |= from[i];
}

static void attach(window *w, int32_t child, int32_t parent) {
    tree_node *c = &w->nodes[child];
    c->parent = parent;
    if (parent < 0) {
        w->root = child;
        return;
    }
    tree_node *p = &w->nodes[parent];
    c->next = p->first, c->previous = -1;
    if (p->first >= 0) w->nodes[p->first].previous = child;
    p->first = child, p->children++;
}

static void detach(window *w, int32_t child) {
    tree_node *c = &w->nodes[child];
    if (c->parent < 0) return;
    *(c->previous < 0 ? &w->nodes[c->parent].first : &w->nodes[c->previous].next) = c->next;
    if (c->next >= 0) w->nodes[c->next].previous = c->previous;
    w->nodes[c->parent].children--;
}

static void loosen_children(window *w, int32_t v, int32_t except) {
    for (int32_t c = w->nodes[v].first; c >= 0; c = w->nodes[c].next)
        if (c != except)
            w->loose[w->loose_count++] = (piece){c, w->nodes[c].mass, set_of(w, w->reach, c)};
}

/* Put v above the loose pieces that touch it. */
static void place(window *w, int32_t v) {
    uint64_t *reach = set_of(w, w->new_reach, w->placed_count);
    memcpy(reach, set_of(w, w->adjacent, v), w->words * sizeof *reach);
    double mass = 1;
    int32_t left = 0;
    for (int32_t i = 0; i < w->loose_count; i++) {
        piece p = w->loose[i];
        if (bd_has_bit(p.reach, v)) {
            unite(reach, p.reach, w->words);
            mass += p.mass;
            w->adoptions[w->adoption_count++] = (adoption){p.node, v};
        } else {
            w->loose[left++] = p;
        }
    }
    w->work->spent += left / 2 + (w->loose_count - left + 1) * (3 + (int64_t)w->words / 4);
    w->loose[left] = w->placed[w->placed_count++] = (piece){v, w->base * mass, reach};
    w->loose_count = left + 1;
}

static const uint64_t *heaviest_reach(const window *w) {
    const piece *best = w->loose;
    for (int32_t i = 1; i < w->loose_count; i++)
        if (w->loose[i].mass > best->mass) best = &w->loose[i];
    return best->reach;
}

static bool too_wide(window *w, int32_t v) {
    int32_t children = w->nodes[v].children;
    return children > FEW_CHILDREN && bd_work_below(w->work, children) >= FEW_CHILDREN;
}

/* Build a move that lifts v, and return the top of the stretch that it replaces. Its stages tend
 * to end where the tree branches in earnest, since little changes within a separator. */
static int32_t propose(window *w, int32_t v) {
    static const uint32_t STOPS[] = {128, 32, 8, 2}; /* chances in 256 */
    uint32_t stop = STOPS[bd_work_below(w->work, 4)];
    bool second_stage = bd_work_below(w->work, 2);
    const uint64_t *heavy = NULL;
    int32_t top = v, lifted = 0;
    w->loose_count = w->placed_count = w->adoption_count = 0;
    loosen_children(w, v, -1);
    for (int32_t p; (p = w->nodes[top].parent) >= 0 && !too_wide(w, p); top = p) {
        bool branches = w->base * w->nodes[top].mass < 0.99 * w->nodes[p].mass;
        if ((bd_random(&w->work->random) & 255) < (branches ? 128 : stop)) {
            if (second_stage && !heavy && w->loose_count)
                heavy = heaviest_reach(w);
            else if (top != v)
                break;
        }
        loosen_children(w, p, top);
        if (heavy && bd_has_bit(heavy, p))
            w->lifted[lifted++] = p;
        else
            place(w, p);
    }
    for (int32_t i = 0; i < lifted; i++) place(w, w->lifted[i]);
    place(w, v);
    return top;
}

static void commit(window *w, int32_t v, int32_t top) {
    int32_t above = w->nodes[top].parent;
    double change = w->loose[0].mass - w->nodes[top].mass;
    detach(w, top);
    for (int32_t i = 0; i < w->placed_count; i++) {
        piece p = w->placed[i];
        w->nodes[p.node].first = -1, w->nodes[p.node].children = 0;
        w->nodes[p.node].mass = p.mass;
        memcpy(set_of(w, w->reach, p.node), p.reach, w->words * sizeof *p.reach);
    }
    for (int32_t i = 0; i < w->adoption_count; i++)
        attach(w, w->adoptions[i].child, w->adoptions[i].parent);
    attach(w, v, above);
    w->work->spent += w->placed_count * (3 + (int64_t)w->words / 4);
    for (; above >= 0 && change != 0; above = w->nodes[above].parent, w->work->spent++)
        w->nodes[above].mass += change *= w->base;
}

static void try_move(window *w, double temperature) {
    int32_t v = bd_work_below(w->work, w->movable);
    if (too_wide(w, v)) return;
    int32_t top = propose(w, v);
    double ratio = w->loose[0].mass / w->nodes[top].mass;
    if (ratio <= 1 || log(ratio) < -temperature * log(bd_work_uniform(w->work))) commit(w, v, top);
}

/* List the movable nodes and recompute their heights and masses, which drift by rounding. */
static void refresh(window *w) {
    w->queue[0] = w->root;
    for (int32_t i = 0, end = 1; i < end; i++)
        for (int32_t c = w->nodes[w->queue[i]].first; c >= 0; c = w->nodes[c].next)
            if (c < w->movable) w->queue[end++] = c;
    for (int32_t i = w->movable; i--;) {
        tree_node *v = &w->nodes[w->queue[i]];
        v->mass = v->height = 1;
        for (int32_t c = v->first; c >= 0; c = w->nodes[c].next) {
            v->mass += w->nodes[c].mass;
            if (w->nodes[c].height >= v->height) v->height = w->nodes[c].height + 1;
        }
        v->mass *= w->base;
    }
    w->work->spent += 4 * (int64_t)w->count;
}

/* Number the nodes: node_of[v] is v's own, or that of the closed subtree that holds it. The order
 * is rewritten to list the movable vertices first. */
static void choose_window(window *w, int32_t n, int32_t *order, const bd_shape *shape,
                          int32_t *node_of, int32_t *scratch) {
    /* The longest path through a vertex is no longer than that through its parent. */
    for (int32_t v = 0; v < n; v++) scratch[shape->level[v] + shape->height[v]]++;
    int32_t cut = shape->depth, at_cut = w->movable, opened = 0, closed = 0;
    while (scratch[cut] < at_cut) at_cut -= scratch[cut--];
    w->count = w->movable;
    for (int32_t i = 0; i < n; i++) {
        int32_t v = order[i], length = shape->level[v] + shape->height[v];
        if (length > cut || (length == cut && at_cut-- > 0)) {
            order[node_of[v] = opened++] = v;
        } else {
            int32_t above = node_of[shape->parent[v]];
            node_of[v] = above < w->movable ? w->count++ : above;
            scratch[closed++] = v;
        }
    }
    memcpy(order + opened, scratch, (size_t)closed * sizeof *order);
}

static void fill_window(window *w, const bd_graph *graph, const int32_t *order,
                        const bd_shape *shape, const int32_t *node_of, double *mass) {
    for (int32_t i = 0; i < w->count; i++) w->nodes[i].first = -1;
    for (int32_t i = graph->n; i--;) {
        int32_t v = order[i], own = node_of[v], parent = shape->parent[v];
        uint64_t *reach = set_of(w, w->reach, own);
        BD_NEIGHBOURS (graph, v, e) {
            int32_t u = node_of[graph->adjacent[e]];
            if (u >= w->movable) continue;
            bd_set_bit(reach, u);
            if (own < w->movable) bd_set_bit(set_of(w, w->adjacent, own), u);
        }
        w->nodes[own].mass = w->base * (1 + mass[v]);
        w->nodes[own].height = shape->height[v];
        if (parent >= 0) mass[parent] += w->nodes[own].mass;
        if (parent >= 0 && node_of[parent] == own) continue;
        attach(w, own, parent < 0 ? -1 : node_of[parent]);
        if (parent >= 0) unite(set_of(w, w->reach, node_of[parent]), reach, w->words);
    }
    w->work->spent += 10 * (int64_t)graph->n + bd_graph_size(graph);
}

/* Cool the window, and write the order of the best tree that a sweep ends with. */
static bd_status cool(window *w, const bd_schedule *schedule, const int32_t *vertex_of,
                      int32_t *order) {
    bd_status status = BD_OK;
    tree_node best = w->nodes[w->root];
    for (int32_t sweep = schedule->sweeps; sweep--;) {
        double temperature = schedule->temperature * log(w->base) * sweep / schedule->sweeps;
        for (int32_t i = 0; i < w->movable; i++) {
            try_move(w, temperature);
            BD_TRY(bd_work_spend(w->work, 20));
        }
        refresh(w);
        tree_node now = w->nodes[w->root];
        if (now.height > best.height || (now.height == best.height && now.mass > best.mass))
            continue;
        best = now;
        for (int32_t i = 0; i < w->movable; i++) order[i] = vertex_of[w->queue[i]];
    }
done:
    return status;
}

bd_status bd_treedepth_anneal(const bd_graph *graph, int32_t *order, const bd_shape *shape,
                              const bd_schedule *schedule, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    int32_t n = graph->n, movable = n < schedule->window ? n : schedule->window;
    /* Masses must stay finite, with room for the tree to deepen. */
    window w = {.work = work,
                .movable = movable,
                .words = ((size_t)movable + 63) / 64,
                .base = fmin(schedule->base, exp2(800.0 / (shape->depth + 20)))};
    int32_t *node_of = BD_TAKE(&pool, n, int32_t), *scratch = BD_TAKE(&pool, n + 1, int32_t);
    double *mass = BD_TAKE(&pool, n, double);
    BD_TRY(pool.status);
    choose_window(&w, n, order, shape, node_of, scratch);
    w.nodes = BD_TAKE(&pool, w.count, tree_node);
    w.adjacent = BD_TAKE(&pool, (size_t)movable * w.words, uint64_t);
    w.reach = BD_TAKE(&pool, (size_t)w.count * w.words, uint64_t);
    w.new_reach = BD_TAKE(&pool, (size_t)movable * w.words, uint64_t);
    w.loose = BD_TAKE(&pool, w.count, piece);
    w.placed = BD_TAKE(&pool, movable, piece);
    w.adoptions = BD_TAKE(&pool, w.count, adoption);
    w.lifted = BD_TAKE(&pool, movable, int32_t);
    w.queue = BD_TAKE(&pool, movable, int32_t);
    BD_TRY(pool.status);
    fill_window(&w, graph, order, shape, node_of, mass);
    memcpy(scratch, order, (size_t)movable * sizeof *order);
    status = cool(&w, schedule, scratch, order);
done:
    bd_pool_free(&pool);
    return status;
}
