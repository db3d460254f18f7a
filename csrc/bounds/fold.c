/* Families with a core of k rows, which any two of the n members span together. The bound is the
 * least of n + 1, less one if a member misses a whole row, and for each member k, plus its depth,
 * plus the number before it by falling depth, less one if any member misses a dimension. */
#include "bounds/descent.h"

#include <stdlib.h>
#include <string.h>

enum { TRIMS = 4, WIDEST_CORE = 512 };

typedef struct {
    int32_t block, rank, depth;
    uint64_t normal; /* a hash of the hyperplane that it spans, or 0 */
    bool axial;      /* that hyperplane is all the core's rows but one */
} member;

/* Draw a size for the core, with the more chance the more components its last row separates. It
 * must leave `least` of them. Return 0 if none does. */
static int32_t core_size(bd_descent *d, const int32_t *order, int32_t count, int32_t least) {
    const bd_table *t = d->table;
    int32_t *first = d->later, *set = d->local, components = 0, size = 0;
    double weight = 0;
    bd_sets_reset(set, t->rows);
    for (int32_t j = 0; j < t->columns; j++) first[j] = -1;
    for (int32_t at = t->rows; at--;) {
        int32_t i = order[at], separated = 0;
        BD_ACROSS(k, t, i) {
            int32_t *other = &first[t->column[k]];
            if (*other < 0) *other = i;
            if (bd_sets_find(set, *other) != bd_sets_find(set, i))
                bd_sets_unite(set, *other, i), separated++;
        }
        if (0 < at && at < count && components >= least && separated > 1) {
            double share = (double)separated * separated;
            if (bd_work_uniform(d->work) * (weight += share) < share) size = at + 1;
        }
        components += 1 - separated;
    }
    bd_work_spend(d->work, 4 * bd_table_size(t));
    return size;
}

/* Fill `echelon` with the core's part of a member's links, and return their number. */
static int32_t span(bd_descent *d, int32_t b) {
    const bd_table *t = d->table;
    int32_t width = d->turns, rank = bd_descent_links(d, b, d->top_count);
    size_t area = (size_t)width * (size_t)width;
    if (bd_work_note(d->work, BD_GROW(d->work->budget, d->echelon, area + (size_t)width))) return 0;
    memset(d->echelon, 0, sizeof *d->echelon * area);
    for (int32_t c = 0; c < rank; c++) {
        uint64_t *vector = memset(d->echelon + area, 0, sizeof *vector * (size_t)width);
        BD_DOWN(k, t, d->links[c]) {
            int32_t position = d->position[bd_sets_find(d->set, t->row[k])];
            if (position != BD_GONE && position != BD_FREE) vector[position] = t->value[k];
        }
        bd_descent_extends(d, vector, width);
    }
    bd_work_spend(d->work, (int64_t)area / 4);
    return rank;
}

static bool is_missed(const bd_descent *d, int32_t p) {
    return d->top[p] >= 0 && !d->echelon[(size_t)p * (size_t)d->turns + (size_t)p];
}

/* Note the normal of the hyperplane in `echelon`, scaled to end with a one. */
static void note_normal(bd_descent *d, member *m) {
    int32_t entries = 0;
    const bd_field *f = d->table->field;
    size_t width = (size_t)d->turns;
    uint64_t *normal = memset(d->echelon + width * width, 0, sizeof *normal * width), hash = 0;
    for (size_t p = width; p--;) {
        const uint64_t *row = d->echelon + p * width;
        normal[p] = is_missed(d, (int32_t)p);
        for (size_t k = p + 1; k < width; k++)
            if (row[k]) normal[p] = bd_sub(f, normal[p], bd_mul(f, row[k], normal[k]));
        hash = bd_mix(hash + normal[p] + 1), entries += normal[p] != 0;
    }
    m->normal = hash | 1, m->axial = entries == 1;
}

#define COMPARE(a, b)                                                                              \
    if ((a) != (b)) return (a) < (b) ? -1 : 1

static int by_span(const void *left, const void *right) {
    const member *a = left, *b = right;
    COMPARE(b->rank, a->rank);
    COMPARE(a->normal, b->normal);
    COMPARE(b->depth, a->depth);
    return a->block - b->block;
}

static int by_depth(const void *left, const void *right) {
    const member *a = left, *b = right;
    COMPARE(b->depth, a->depth);
    COMPARE(a->axial, b->axial);
    return by_span(left, right);
}

/* Keep the best bound from the first `count` members, which are sorted by span and miss at most one
 * dimension each. `chosen` has room for them. */
static void conclude(bd_descent *d, const member *members, int32_t count, member *chosen,
                     bd_blocks_goal *goal) {
    int32_t distinct = 0, missing = 0, axial = 0, taken = 0, best = goal->bound;
    for (int32_t m = 0; m < count; m++)
        if (!m || !members[m].normal || members[m].normal != members[m - 1].normal)
            chosen[distinct++] = members[m];
    qsort(chosen, (size_t)distinct, sizeof *chosen, by_depth);
    int32_t least[2] = {INT32_MAX,
                        INT32_MAX}; /* where no member misses a dimension, and where one does */
    for (int32_t n = 1; n <= distinct; n++) {
        missing |= chosen[n - 1].normal != 0, axial |= chosen[n - 1].axial;
        for (int32_t less = 0; less < 2; less++) {
            int32_t deep = chosen[n - 1].depth + (n > 1 ? n - 1 - less : 0);
            if (deep < least[less]) least[less] = deep;
        }
        int32_t below = d->top_count + least[missing], beside = n + 1 - axial;
        if (below > best && beside > best) best = below < beside ? below : beside, taken = n;
    }
    if (!taken) return;
    int32_t family = bd_descent_open_family(d, 1 + taken);
    bd_descent_add_core(d);
    for (int32_t m = 0; m < taken; m++) {
        int32_t rank = span(d, chosen[m].block);
        if (rank != chosen[m].rank) return; /* the search for links gave up early */
        bd_descent_add_part(d, chosen[m].block, d->links, rank);
    }
    if (!d->work->status) goal->bound = best, goal->family = family;
}

/* Try the core as it is. Then contract rows that a typical member misses, and say if there were
 * any.
 */
static bool try_core(bd_descent *d, member *members, member *chosen, bd_blocks_goal *goal) {
    int32_t count = 0, near = 0, core = d->top_count;
    for (int32_t at = 0; at < d->free_count && !d->work->status; at++) {
        int32_t b = d->heap[at], rank = bd_descent_links(d, b, core);
        bool plane = rank == core - 1 && span(d, b) == rank;
        if (rank == core - 1 && !plane) continue;
        members[count++] = (member){.block = b, .rank = rank, .depth = d->block[b].depth};
        if (plane) note_normal(d, &members[count - 1]);
        near += rank >= core - 1;
    }
    if (count < goal->bound || !count) return false;
    for (int32_t m = 0; m < count && near >= goal->bound && !d->work->status; m++) {
        if (members[m].rank < core - 1) continue;
        bd_descent_deepen(d, members[m].block, core);
        if (core + d->block[members[m].block].depth <= goal->bound)
            bd_descent_solve(d, members[m].block);
        members[m].depth = d->block[members[m].block].depth;
    }
    qsort(members, (size_t)count, sizeof *members, by_span);
    conclude(d, members, near, chosen, goal);
    int32_t missed = core - span(d, members[goal->bound < count ? goal->bound : count - 1].block);
    for (int32_t p = d->turns, left = missed > 1 ? missed - 1 : missed; left && p--;)
        if (!d->work->status && is_missed(d, p)) bd_descent_contract(d, d->top[p]), left--;
    return missed > 0;
}

bd_status bd_blocks_fold(const bd_table *table, const bd_blocks_style *style, const int32_t *order,
                         int32_t count, bd_blocks_goal *goal, bd_blocks_proof *proof,
                         bd_work *work) {
    bd_status status;
    bd_descent d;
    goal->bound = goal->known, goal->family = -1;
    BD_TRY(bd_descent_start(&d, table, style, proof, false, work));
    member *members = BD_TAKE(&d.pool, table->rows, member);
    member *chosen = BD_TAKE(&d.pool, table->rows, member);
    BD_TRY(d.pool.status);
    int32_t size = core_size(&d, order, count < WIDEST_CORE ? count : WIDEST_CORE, goal->known);
    for (int32_t at = 0; at < size; at++)
        if (d.position[order[at]] == BD_FREE) bd_descent_place(&d, order[at]);
    for (int32_t j = 0; j < table->columns && size && !bd_work_spend(work, 1); j++) {
        const int32_t *met = bd_descent_met(&d, j);
        int32_t k = bd_descent_tidy(&d, j);
        while (k-- && d.position[met[k]] != BD_FREE) continue;
        if (k >= 0) bd_descent_gather(&d, met[k], j);
    }
    for (int trims = 0; trims < TRIMS && d.top_count > 1 && !work->status; trims++)
        if (!try_core(&d, members, chosen, goal)) break;
    status = work->status;
done:
    bd_descent_free(&d);
    return status;
}
