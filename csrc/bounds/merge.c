/* Merging blocks. A column that meets no other free block keeps their union connected, once the
 * top rows that it meets are contracted. */
#include "bounds/descent.h"

#include <math.h>
#include <string.h>

enum {
    CANDIDATES = 24, /* partners that are weighed */
    SAMPLE = 200,    /* the most columns of a partner that are searched for common neighbours */
    SHORT = 4,       /* longer columns make no neighbours */
};

void bd_descent_pin(bd_descent *d, int32_t j) {
    const int32_t *met = bd_descent_met(d, j);
    for (int32_t k = bd_descent_tidy(d, j); k--;)
        if (d->position[met[k]] != BD_FREE) d->block[met[k]].pinned = true;
}

/* Give `into` the columns of `from` too. The longer list stays where it is, if it has room. */
static void unite_lists(bd_descent *d, int32_t into, int32_t from) {
    int32_t keeper = d->block[into].count >= d->block[from].count ? into : from;
    bd_block kept = d->block[keeper], *moved = &d->block[into ^ from ^ keeper];
    int64_t needed = (int64_t)kept.count + moved->count;
    if (needed > kept.capacity) {
        kept.capacity = (int32_t)(2 * needed < d->table->columns ? 2 * needed : d->table->columns);
        if (bd_work_note(d->work,
                         BD_GROW(d->work->budget, d->lists, d->lists_size + kept.capacity)))
            return;
        memcpy(d->lists + d->lists_size, d->lists + kept.start,
               sizeof *d->lists * (size_t)kept.count);
        kept.start = d->lists_size, d->lists_size += kept.capacity;
    }
    for (int32_t at = 0; at < moved->count; at++) {
        int32_t j = d->lists[moved->start + at];
        if (d->spare[j]) continue;
        bd_descent_tidy(d, j);
        if (d->seen[keeper] != d->stamp) d->lists[kept.start + kept.count++] = j;
    }
    bd_block *own = &d->block[into];
    own->start = kept.start, own->count = kept.count, own->capacity = kept.capacity;
}

/* Two linked blocks of equal depth make a family that is one deeper. */
static void unite(bd_descent *d, int32_t into, int32_t from, int32_t j, int32_t common,
                  bool deepen) {
    bd_block *own = &d->block[into], *other = &d->block[from];
    int32_t links = own->strength - own->depth + other->strength - other->depth - 2 - common;
    if (deepen && own->depth == other->depth) {
        int32_t family = bd_descent_open_family(d, 2);
        bd_descent_add_part(d, into, &j, 1), bd_descent_add_part(d, from, &j, 1);
        own->family = family, own->depth++;
    } else if (other->depth > own->depth) {
        own->family = other->family, own->depth = other->depth;
    }
    if (d->trace) d->trace->columns[j] = d->free_count + d->top_count;
    unite_lists(d, into, from);
    bd_descent_leave(d, from);
    d->set[from] = into, d->join[from] = j;
    d->next_row[own->last] = from, own->last = other->last, own->size += other->size;
    if (other->searched > own->searched) own->searched = other->searched;
    bd_descent_rate(d, into, own->depth + (links > 0 ? links : 0));
}

/* A join and the n rows of its block that it meets are a circuit, of depth log2(n + 1) or more. */
static void note_circuit(bd_descent *d, int32_t b, int32_t j) {
    bd_block *own = &d->block[b];
    uint32_t rows = 0;
    if (d->style->nesting < 0) return;
    BD_DOWN(k, d->table, j) rows += bd_sets_find(d->set, d->table->row[k]) == b;
    d->work->spent += d->table->column_start[j + 1] - d->table->column_start[j];
    int32_t gain = 32 - __builtin_clz(rows) - own->depth;
    if (gain <= 0) return;
    own->depth += gain, own->family = -1;
    bd_descent_rate(d, b, own->strength + gain);
}

/* Count the blocks marked `near` in `taken` that a partner meets too. With `weaken`, each loses a
 * link. */
static int32_t common_neighbours(bd_descent *d, int32_t partner, int32_t sample, int64_t near,
                                 bool weaken) {
    const bd_block *own = &d->block[partner];
    int32_t common = 0, count = own->count < sample ? own->count : sample;
    int64_t counted = ++d->stamp;
    for (int32_t at = 0; at < count; at++) {
        int32_t j = d->lists[own->start + at];
        if (d->spare[j] || d->length[j] > SHORT) continue;
        const int32_t *met = bd_descent_met(d, j);
        for (int32_t k = 0; k < d->length[j]; k++) {
            int32_t other = bd_sets_find(d->set, met[k]);
            if (other == partner || d->taken[other] != near || d->paired[other] == counted)
                continue;
            d->paired[other] = counted, common++;
            if (weaken) bd_descent_rate(d, other, d->block[other].strength - 1);
        }
    }
    d->work->spent += 3 * count;
    return count ? (int32_t)((int64_t)common * own->count / count) : 0;
}

/* The block that column j could merge with b alone: its one other free block, or else a top row
 * that may be freed. Otherwise -1. `others` gets the number of other free blocks. */
static int32_t partner_by(bd_descent *d, int32_t b, int32_t j, int32_t *others) {
    const int32_t *met = bd_descent_met(d, j);
    int32_t partner = -1, on_top = -1;
    *others = 0;
    for (int32_t k = 0; k < d->length[j]; k++) {
        if (met[k] == b) continue;
        if (d->position[met[k]] == BD_FREE)
            partner = met[k], ++*others;
        else if (!d->block[met[k]].pinned &&
                 (on_top < 0 || d->position[met[k]] > d->position[on_top]))
            on_top = met[k];
    }
    return *others > 1 ? -1 : *others ? partner : on_top;
}

void bd_descent_gather(bd_descent *d, int32_t b, int32_t j) {
    int32_t count = bd_descent_tidy(d, j);
    memcpy(d->local, bd_descent_met(d, j), sizeof *d->local * (size_t)count);
    bd_descent_pin(d, j);
    /* Once the column joins a block, that block makes no family with another that it meets. */
    bool deepen = d->style->nesting >= 0, joined = false;
    for (int32_t k = 0; k < count; k++) {
        if (d->local[k] == b || d->position[d->local[k]] != BD_FREE) continue;
        unite(d, b, d->local[k], j, 0, deepen);
        deepen = false, joined = true;
    }
    if (joined) note_circuit(d, b, j);
}

bool bd_descent_merge(bd_descent *d, int32_t b) {
    const bd_blocks_style *style = d->style;
    const bd_block *own = &d->block[b];
    int32_t pairs = 0, longer = 0, shortest = -1, fewest = INT32_MAX, others;
    int64_t near = ++d->stamp;
    for (int32_t at = 0; at < own->count; at++) {
        int32_t j = d->lists[own->start + at], length = d->spare[j] ? 0 : bd_descent_tidy(d, j);
        if (length < 2) continue;
        const int32_t *met = bd_descent_met(d, j);
        for (int32_t k = 0; k < length && length <= SHORT; k++) d->taken[met[k]] = near;
        if (partner_by(d, b, j, &others) >= 0) d->waiting[pairs++] = j;
        longer += others > 1;
        if (others > 1 && others < fewest) shortest = j, fewest = others;
    }
    d->taken[b] = 0;
    if (!pairs && longer && bd_work_uniform(d->work) * (fewest - 1) < style->gather) {
        bd_descent_gather(d, b, shortest);
        return true;
    }
    if (!pairs || pairs < style->pairs * (pairs + longer)) return false;

    int32_t best = -1, along = -1, sample = own->count < SAMPLE / 6 ? 6 * own->count : SAMPLE;
    bool choice = pairs > 1;
    double least = INFINITY;
    for (int32_t tried = 0; tried < CANDIDATES && pairs; tried++) {
        int32_t at = bd_work_below(d->work, pairs), j = d->waiting[at];
        d->waiting[at] = d->waiting[--pairs];
        int32_t partner = partner_by(d, b, j, &others);
        double cost = style->strong * d->block[partner].strength +
                      style->noise * bd_work_uniform(d->work) + (others ? 0 : style->lift);
        if (cost < least && choice && style->shared > 0)
            cost += style->shared * common_neighbours(d, partner, sample, near, false);
        if (cost < least) least = cost, best = partner, along = j;
    }
    if (best < 0) return false;
    int32_t common = common_neighbours(d, best, sample, near, true);
    if (d->position[best] != BD_FREE) bd_descent_free_row(d, best);
    bd_descent_pin(d, along);
    unite(d, best, b, along, common, style->nesting >= 0);
    note_circuit(d, best, along);
    return true;
}
