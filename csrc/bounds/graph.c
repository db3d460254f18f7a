/* At most 64 blocks, as the vertices of a graph. They end one after another in any forest, and when
 * one ends, each petal of those that have ended lies above it. A search through the sets of ended
 * blocks shows that no order stays shallow. The verifier repeats it, so its size is limited. */
#include "bounds/descent.h"

#include <string.h>

enum {
    VERTICES = 64,
    LONGEST = 5,          /* a column that meets more blocks is of little use */
    MOST_LONGER = 200,    /* columns that meet more than two */
    MOST_STEPS = 2000000, /* of one search: a step extends a set, or reads a longer column */
    FIRST_SLOTS = 1024,
};

typedef struct {
    uint64_t ended; /* empty in a free slot */
    uint8_t petals;
    bool entered;
} known_set;

typedef struct {
    bd_work *work;
    int count, longer;
    int32_t block[VERTICES], depth[VERTICES];
    uint64_t adjacent[VERTICES], meets[MOST_LONGER];
    int32_t links; /* they are listed in the descent's `sorted`, edges first */
    known_set *table;
    size_t slots, filled;
    int64_t steps;
} graph;

static int size_of(uint64_t set) {
    set -= set >> 1 & 0x5555555555555555u;
    set = (set & 0x3333333333333333u) + (set >> 2 & 0x3333333333333333u);
    return (int)(((set + (set >> 4)) & 0x0f0f0f0f0f0f0f0fu) * 0x0101010101010101u >> 56);
}

/* The vertices that a column meets. Pinned rows are contracted, and are none. */
static uint64_t vertices_of(bd_descent *d, int32_t j) {
    const int32_t *met = bd_descent_met(d, j);
    uint64_t set = 0;
    for (int32_t k = d->spare[j] ? 0 : bd_descent_tidy(d, j); k--;)
        if (!d->block[met[k]].pinned) set |= (uint64_t)1 << d->local[met[k]];
    return set;
}

/* Say whether a column of this length adds to the graph, and add it if so. */
static bool adds(graph *g, uint64_t set, int length) {
    if (length == 2) {
        int a = __builtin_ctzll(set), b = 63 - __builtin_clzll(set);
        if (g->adjacent[a] >> b & 1) return false;
        g->adjacent[a] |= set, g->adjacent[b] |= set;
        return true;
    }
    g->work->spent += g->longer / 4;
    for (int k = 0; k < g->longer; k++)
        if (g->meets[k] == set) return false;
    /* If each of its vertices has edges to two others, those are worth more than it is. */
    bool useful = false;
    for (uint64_t rest = set; rest; rest &= rest - 1)
        useful |= size_of(g->adjacent[__builtin_ctzll(rest)] & set) < 3;
    if (useful) g->meets[g->longer++] = set;
    return useful;
}

/* Read the graph, unless it has more than `most` vertices. */
static bool read_graph(graph *g, bd_descent *d, int most) {
    for (int32_t at = 0; at < d->turns + d->free_count; at++) {
        int32_t b = at < d->turns ? d->top[at] : d->heap[at - d->turns];
        if (b < 0 || d->block[b].pinned) continue;
        if (g->count == most) return false;
        g->depth[g->count] = d->block[b].depth, g->block[g->count] = b, d->local[b] = g->count++;
    }
    int32_t listed = 0;
    for (int v = 0; v < g->count; v++) {
        const bd_block *own = &d->block[g->block[v]];
        for (int32_t at = 0; at < own->count; at++) {
            int32_t j = d->lists[own->start + at];
            uint64_t set = vertices_of(d, j);
            if (!set || __builtin_ctzll(set) != v || size_of(set) > LONGEST) continue;
            int32_t other = bd_work_below(d->work, listed + 1);
            d->waiting[listed++] = d->waiting[other], d->waiting[other] = j;
            d->later[j] = size_of(set);
        }
    }
    for (int length = 2; length <= LONGEST; length++)
        for (int32_t at = 0; at < listed && g->longer < MOST_LONGER; at++) {
            int32_t j = d->waiting[at];
            if (d->later[j] == length && adds(g, vertices_of(d, j), length))
                d->sorted[g->links++] = j;
        }
    return true;
}

static known_set *slot_of(known_set *table, size_t slots, uint64_t ended) {
    size_t at = bd_mix(ended) & (slots - 1);
    while (table[at].ended && table[at].ended != ended) at = (at + 1) & (slots - 1);
    return &table[at];
}

/* Make sure that the extensions of one set can be added without moving the table. */
static bool has_room(graph *g) {
    if (2 * (g->filled + VERTICES) <= g->slots) return true;
    known_set *larger = NULL;
    size_t slots = g->slots ? 4 * g->slots : FIRST_SLOTS;
    if (bd_work_note(g->work, BD_RESIZE(g->work->budget, larger, slots))) return false;
    for (size_t at = 0; at < g->slots; at++)
        if (g->table[at].ended) *slot_of(larger, slots, g->table[at].ended) = g->table[at];
    bd_free(g->table);
    g->table = larger, g->slots = slots;
    return true;
}

/* `near` holds the ended vertices' neighbours along edges. */
static known_set *look_up(graph *g, uint64_t ended, uint64_t near) {
    known_set *slot = slot_of(g->table, g->slots, ended);
    g->work->spent += 8;
    if (slot->ended) return slot;
    uint64_t taken = near & ~ended;
    int petals = size_of(taken);
    for (int k = 0; k < g->longer; k++) {
        uint64_t inside = g->meets[k] & ended, outside = g->meets[k] ^ inside;
        if ((inside != 0) & !(inside & (inside - 1)) & !(outside & taken))
            taken |= outside, petals++;
    }
    g->steps += g->longer, g->work->spent += g->longer / 2, g->filled++;
    *slot = (known_set){ended, (uint8_t)petals, false};
    return slot;
}

/* Can the other vertices end within this depth? It is "yes" too when the search must stop. The
 * recursion is as deep as there are vertices. */
static bool can_end(graph *g, uint64_t ended, uint64_t near, int depth) {
    if (size_of(ended) == g->count) return true;
    g->steps += g->count;
    if (g->steps > MOST_STEPS || bd_work_spend(g->work, g->count) || !has_room(g)) return true;
    uint16_t next[VERTICES]; /* petals and vertex, rising */
    int count = 0;
    for (int v = 0; v < g->count; v++) {
        uint64_t more = ended | (uint64_t)1 << v, nearer = near | g->adjacent[v];
        if (more == ended || size_of(nearer & ~more) + g->depth[v] > depth) continue;
        known_set *slot = look_up(g, more, nearer);
        if (slot->entered || slot->petals + g->depth[v] > depth) continue;
        slot->entered = true;
        uint16_t key = (uint16_t)(slot->petals * VERTICES + v);
        int at = count++;
        for (; at && next[at - 1] > key; at--) next[at] = next[at - 1];
        next[at] = key;
    }
    for (int at = 0; at < count; at++) {
        int v = next[at] % VERTICES;
        if (can_end(g, ended | (uint64_t)1 << v, near | g->adjacent[v], depth)) return true;
    }
    return false;
}

bool bd_descent_graph(bd_descent *d, int most, bd_blocks_goal *goal) {
    graph g = {.work = d->work};
    if (!read_graph(&g, d, most < VERTICES ? most : VERTICES)) return false;
    int32_t bound = goal->bound;
    for (; bound < goal->enough && !can_end(&g, 0, 0, bound); bound++) {
        memset(g.table, 0, sizeof *g.table * g.slots);
        g.filled = 0, g.steps = 0;
    }
    bd_free(g.table);
    if (bound > goal->bound && bound > goal->known) {
        int32_t family = bd_descent_open_family(d, g.count);
        for (int v = 0; v < g.count; v++)
            bd_descent_add_part(d, g.block[v], d->sorted, v ? 0 : g.links);
        if (d->work->status) return true;
        goal->family = family, goal->is_graph = true;
    }
    goal->bound = bound;
    return true;
}
