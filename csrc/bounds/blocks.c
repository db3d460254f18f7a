#include "bounds/descent.h"

#include <string.h>

enum {
    SWEEP_SHARE = 6, /* all strengths are counted again when one block in so many has gone */
    FEW_TURNS = 256, /* with more rows on top, no graph is looked for */
    PATIENCE = 16,
};

/* Count a strength, as far as it matters to a descent that needs `need`. */
static int32_t count_strength(bd_descent *d, int32_t b, int32_t need) {
    int32_t cap = 2 * need + 2, depth = d->block[b].depth;
    if (d->block[b].size == 1 && d->style->place_at > cap &&
        d->style->place_at <= d->block[b].count + 1)
        cap = d->style->place_at;
    bd_descent_rate(d, b, depth + bd_descent_links(d, b, cap - depth));
    return d->block[b].strength;
}

static int32_t alive(const bd_descent *d) { return d->free_count + d->top_count; }

/* Count every strength again. Weak rows leave the top, and strong ones go there. Return the least
 * strength if nothing has moved, and otherwise 0. */
static int32_t sweep(bd_descent *d, int32_t need, int32_t *order) {
    int32_t least = INT32_MAX, place_at = d->style->place_at > need ? d->style->place_at : need;
    int32_t turns = 0;
    for (int32_t at = 0; at < d->turns; at++)
        if (d->top[at] >= 0) d->position[d->top[turns] = d->top[at]] = turns, turns++;
    d->turns = turns;
    for (int32_t at = 0; at < turns && !d->work->status; at++) {
        int32_t b = d->top[at], strength = count_strength(d, b, need);
        if (strength < least) least = strength;
        if (strength >= need) continue;
        d->block[b].pinned ? bd_descent_contract(d, b) : bd_descent_free_row(d, b);
        least = 0;
    }
    int32_t count = d->free_count;
    memcpy(order, d->heap, sizeof *order * (size_t)count);
    while (count-- && !d->work->status) {
        int32_t b = order[count], strength = count_strength(d, b, need);
        if (strength < least) least = strength;
        if (strength < place_at || d->block[b].size > 1 || d->turns == d->table->rows) continue;
        bd_descent_place(d, b);
        least = 0;
    }
    return least == INT32_MAX ? 0 : least;
}

/* Write the top rows and the free blocks as a family of this bound. Links are found greedily, so
 * the same search may now find fewer. Then return -1. */
static int32_t record(bd_descent *d, int32_t bound) {
    int32_t family = bd_descent_open_family(d, alive(d));
    for (int32_t at = 0; at < d->turns + d->free_count; at++) {
        int32_t b = at < d->turns ? d->top[at] : d->heap[at - d->turns];
        if (b < 0) continue;
        int32_t wanted = bound - d->block[b].depth, found = bd_descent_links(d, b, wanted);
        if (found < wanted) return -1;
        bd_descent_add_part(d, b, d->links, found);
    }
    return d->work->status ? -1 : family;
}

/* Descend inside a block that has grown by half, or whose end is near, if that could save it. */
static bool deepen(bd_descent *d, int32_t b, int32_t need) {
    const bd_block *own = &d->block[b];
    int32_t links = own->strength - own->depth;
    bool grown = own->size >= own->searched + (own->searched + 1) / 2;
    bool due = grown || own->count == 0 || alive(d) < 2 * need;
    return due && own->size + links >= need && bd_descent_deepen(d, b, links);
}

/* A weakest free block, or else the first top row. */
static int32_t weakest(const bd_descent *d) {
    int32_t at = 0;
    while (!d->free_count && d->top[at] < 0) at++;
    return d->free_count ? d->heap[0] : d->top[at];
}

/* Take the bound that a sweep has found, and say whether it could be. */
static bool reach(bd_descent *d, bd_blocks_goal *goal, int32_t bound) {
    int32_t family = bound > goal->known ? record(d, bound) : goal->family;
    if (bound > goal->known && family < 0) return false;
    goal->bound = bound, goal->family = family, goal->is_graph = false;
    return true;
}

bd_status bd_blocks_descend(const bd_table *table, const bd_blocks_style *style,
                            bd_blocks_goal *goal, bd_blocks_proof *proof,
                            const bd_blocks_trace *trace, bd_work *work) {
    bd_descent d;
    bd_descent_start(&d, table, style, proof, true, work);
    d.trace = trace;
    int32_t *order = BD_TAKE(&d.pool, table->rows, int32_t), sweep_at = INT32_MAX;
    int32_t idle = 0, was_alive = INT32_MAX; /* sweeps since anything was gained or lost */
    int32_t vertices = style->vertices ? style->vertices : -1;
    goal->bound = goal->floor, goal->family = -1;
    bd_work_note(work, d.pool.status);
    while (!work->status && alive(&d) && goal->bound < goal->enough) {
        if (d.free_count <= vertices && d.turns <= FEW_TURNS &&
            bd_descent_graph(&d, vertices, goal)) {
            vertices = -1;
            continue;
        }
        int32_t need = goal->bound + 1, b = d.free_count ? d.heap[0] : -1;
        if (style->nesting <= 0 && alive(&d) + (style->nesting ? 0 : 31) < need) break;
        if (b >= 0 && alive(&d) > sweep_at) {
            int32_t estimate = d.block[b].strength, strength = count_strength(&d, b, need);
            if (strength > estimate && d.heap[0] != b) continue;
            if (strength < need) {
                if (!deepen(&d, b, need) && !bd_descent_merge(&d, b)) bd_descent_contract(&d, b);
                continue;
            }
        }
        if (alive(&d) <= sweep_at || b < 0 || d.block[d.heap[0]].strength >= need) {
            int32_t placed = d.top_count, least = sweep(&d, need, order);
            bool reached = least >= need && !work->status && reach(&d, goal, least);
            idle = reached || alive(&d) < was_alive ? 0 : idle + 1, was_alive = alive(&d);
            /* Greedy counts can differ from one sweep to the next, and must not go round for ever.
             */
            if (idle > PATIENCE && alive(&d)) bd_descent_contract(&d, weakest(&d));
            /* Rows that have just gone on top may bring others after them. */
            bool rising =
                d.top_count - placed > d.free_count / (4 * SWEEP_SHARE) && idle < PATIENCE / 2;
            sweep_at = rising ? INT32_MAX : alive(&d) - 1 - alive(&d) / SWEEP_SHARE;
        }
    }
    bd_descent_free(&d);
    return work->status;
}
