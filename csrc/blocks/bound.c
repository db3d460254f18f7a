#include "blocks/bound.h"

#include <string.h>

#include "core/cloned.h"

enum { CELLS_PER_UNIT = 6, ITEM_WORK = 6, MOST_PASSES = 32 };

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
static int64_t most(int64_t a, int64_t b) { return a > b ? a : b; }

void bd_blocks_dual_init(bd_blocks_dual *d, const bd_blocks_program *p, bd_pool *pool) {
    int64_t cells = 1, room = 1;
    for (int32_t b = 0; b < p->blocks; b++) {
        cells = most(cells, (p->first[b + 1] - p->first[b] + 1) * (p->high[b] + 1));
        room = most(room, p->high[b] + 1);
    }
    d->program = p;
    d->prices = BD_TAKE(pool, p->rows, int64_t);
    d->x = BD_TAKE(pool, p->columns, int64_t);
    d->reduced = BD_TAKE(pool, p->columns, int64_t);
    d->items = BD_TAKE(pool, p->columns, int64_t);
    d->starts = BD_TAKE(pool, p->columns + 1, int64_t);
    d->tables = BD_TAKE(pool, cells, int64_t);
    d->rest = BD_TAKE(pool, 2 * room, int64_t);
}

bool bd_blocks_propagate(bd_blocks_dual *d, bd_work *work) {
    const bd_blocks_program *p = d->program;
    bool changed = true;
    for (int pass = 0; changed && pass < MOST_PASSES; pass++) {
        changed = false;
        work->spent += 2 * p->first[p->rows];
        for (int32_t i = 0; i < p->rows; i++) {
            int64_t above = p->high[i], below = -p->low[i]; /* how far the sum may rise, and fall */
            for (int64_t k = p->first[i]; k < p->first[i + 1]; k++) {
                int64_t a = p->entry[k], j = p->column[k];
                above -= least(a * d->lower[j], a * d->upper[j]);
                below += most(a * d->lower[j], a * d->upper[j]);
            }
            if (above < 0 || below < 0) return false;
            for (int64_t k = p->first[i]; k < p->first[i + 1]; k++) {
                int64_t a = p->entry[k], j = p->column[k], size = a < 0 ? -a : a;
                int64_t low = d->lower[j], high = d->upper[j];
                int64_t rise = a > 0 ? above : below, fall = a > 0 ? below : above;
                if (size * (high - low) > rise) d->upper[j] = low + rise / size, changed = true;
                if (size * (high - low) > fall) d->lower[j] = high - fall / size, changed = true;
                if (d->lower[j] > d->upper[j]) return false;
            }
        }
    }
    return true;
}

/* One block, with each column at its lower bound and `count` of them free to rise. */
typedef struct {
    int64_t count, room, best; /* best: the least that they add to the reduced cost */
} block_tables;

static inline void lower_to(int64_t *restrict out, const int64_t *restrict in, int64_t added,
                            int64_t count) {
    for (int64_t c = 0; c < count; c++) out[c] = least(out[c], in[c] + added);
}

/* Entry c of table k is the least that the first k items add, if c of the room is left for them.
 * Entries before starts[k] are never needed, since the later items cannot use that much. Unless
 * `all`, items that cannot help are left out. Column j's weight is entry[j]. */
BD_CLONED static block_tables tabulate(bd_blocks_dual *d, int32_t b, bool all, bd_work *work) {
    const bd_blocks_program *p = d->program;
    const int64_t spare = p->high[b] - p->low[b];
    int64_t room = p->high[b], count = 0, cells = 0;
    for (int64_t j = p->first[b]; j < p->first[b + 1]; j++) room -= p->entry[j] * d->lower[j];
    if (room < 0) return (block_tables){0, 0, BD_BLOCKS_NEVER};
    all |= room > spare;
    for (int64_t j = p->first[b]; j < p->first[b + 1]; j++) {
        d->items[count] = j;
        count += (d->lower[j] < d->upper[j]) & (all | (d->reduced[j] < 0));
    }
    d->starts[count] = room;
    for (int64_t k = count; k > 0; k--) {
        int64_t j = d->items[k - 1];
        d->starts[k - 1] = most(0, d->starts[k] - p->entry[j] * (d->upper[j] - d->lower[j]));
    }
    int64_t *table = d->tables;
    for (int64_t c = d->starts[0]; c <= room; c++) table[c] = c <= spare ? 0 : BD_BLOCKS_NEVER;
    for (int64_t k = 1; k <= count; k++, table += room + 1) {
        const int64_t j = d->items[k - 1], start = d->starts[k];
        int64_t *next = table + room + 1;
        memcpy(next + start, table + start, (size_t)(room + 1 - start) * sizeof *next);
        for (int64_t v = 1; v <= d->upper[j] - d->lower[j] && v * p->entry[j] <= room; v++) {
            int64_t used = v * p->entry[j], from = most(start, used);
            lower_to(next + from, table + from - used, v * d->reduced[j], room + 1 - from);
            cells += room + 1 - from;
        }
    }
    work->spent += cells / CELLS_PER_UNIT + count * ITEM_WORK;
    return (block_tables){count, room, table[room]};
}

/* Raise d->x to a choice that attains the tables' best. */
static void trace(bd_blocks_dual *d, block_tables t) {
    for (int64_t k = t.count, c = t.room; k > 0; k--) {
        const int64_t *table = d->tables + (k - 1) * (t.room + 1), j = d->items[k - 1];
        for (int64_t wanted = table[t.room + 1 + c]; table[c] != wanted; wanted -= d->reduced[j])
            c -= d->program->entry[j], d->x[j]++;
    }
}

int64_t bd_blocks_bound(bd_blocks_dual *d, bd_work *work) {
    const bd_blocks_program *p = d->program;
    int64_t bound = 0;
    for (int32_t j = 0; j < p->columns; j++) d->reduced[j] = p->scale * p->cost[j];
    for (int32_t i = p->blocks; i < p->rows; i++) {
        int64_t price = most(-p->most_price, least(d->prices[i], p->most_price));
        bound += price * (price > 0 ? p->low[i] : p->high[i]);
        for (int64_t k = p->first[i]; k < p->first[i + 1]; k++)
            d->reduced[p->column[k]] -= price * p->entry[k];
    }
    for (int32_t j = 0; j < p->columns; j++) {
        d->x[j] = j >= p->first[p->blocks] && d->reduced[j] < 0 ? d->upper[j] : d->lower[j];
        bound += d->reduced[j] * d->x[j];
    }
    work->spent += p->first[p->rows] + p->columns;
    for (int32_t b = 0; b < p->blocks; b++) {
        block_tables t = tabulate(d, b, false, work);
        if (t.best > BD_BLOCKS_NEVER / 2) return BD_BLOCKS_NEVER;
        trace(d, t);
        bound += t.best;
    }
    return bound;
}

/* Try each value of each item between the tables of the earlier items and `rest`, whose entry c is
 * the least that the later items add if they leave exactly c of the room. */
BD_CLONED static int32_t narrow_block(bd_blocks_dual *d, int32_t b, int64_t gap, bd_work *work) {
    const block_tables t = tabulate(d, b, true, work);
    int64_t *rest = d->rest, *next = rest + t.room + 1, cells = 0;
    int32_t shrunk = 0;
    rest[t.room] = 0;
    for (int64_t k = t.count; k > 0; k--) {
        const int64_t *table = d->tables + (k - 1) * (t.room + 1), j = d->items[k - 1];
        const int64_t weight = d->program->entry[j], range = d->upper[j] - d->lower[j];
        int64_t first = -1, last = -1; /* the best choice keeps one value at least */
        for (int64_t c = d->starts[k - 1]; c <= t.room; c++) next[c] = BD_BLOCKS_NEVER;
        for (int64_t v = 0; v <= range && v * weight <= t.room; v++) {
            const int64_t used = v * weight, from = most(d->starts[k], used);
            int64_t best = BD_BLOCKS_NEVER;
            for (int64_t c = from; c <= t.room; c++) best = least(best, rest[c] + table[c - used]);
            if (best + v * d->reduced[j] - t.best <= gap) last = v, first = first < 0 ? v : first;
            lower_to(next + from - used, rest + from, v * d->reduced[j], t.room + 1 - from);
            cells += 2 * (t.room + 1 - from);
        }
        shrunk += last - first < range;
        d->upper[j] = d->lower[j] + last, d->lower[j] += first;
        int64_t *old = rest;
        rest = next, next = old;
    }
    work->spent += cells / CELLS_PER_UNIT + 2 * t.count * ITEM_WORK;
    return shrunk;
}

int32_t bd_blocks_narrow(bd_blocks_dual *d, int64_t gap, bd_work *work) {
    const bd_blocks_program *p = d->program;
    int32_t shrunk = 0;
    for (int32_t b = 0; b < p->blocks; b++) shrunk += narrow_block(d, b, gap, work);
    for (int64_t j = p->first[p->blocks]; j < p->columns; j++) {
        int64_t slope = most(d->reduced[j], -d->reduced[j]);
        if (slope * (d->upper[j] - d->lower[j]) <= gap) continue;
        if (d->reduced[j] > 0)
            d->upper[j] = d->lower[j] + gap / slope;
        else
            d->lower[j] = d->upper[j] - gap / slope;
        shrunk++;
    }
    return shrunk;
}
