/* The links of a block: petals, whose later blocks are disjoint, and columns with no later block
 * whose parts in the earlier rows are independent. Both are chosen greedily, short ones first. */
#include "bounds/descent.h"

#include <string.h>

enum {
    LONG = 32,      /* petals with more later blocks than this are not sorted among themselves */
    WIDEST = 512,   /* earlier rows that the elimination looks at */
    FRUITLESS = 64, /* dependent columns in a row, beyond the width, at which it gives up */
};

typedef struct {
    int32_t block, position, most, count;
    int64_t
        stamp; /* in `taken`: a later block that a petal has, or an earlier row that is spanned */
} tally;

static bool is_later(const bd_descent *d, const tally *t, int32_t other) {
    return other != t->block && d->position[other] >= t->position;
}

static void try_petal(bd_descent *d, tally *t, int32_t j) {
    const int32_t *met = bd_descent_met(d, j);
    d->work->spent += 2;
    for (int32_t k = 0; k < d->length[j]; k++)
        if (d->taken[met[k]] == t->stamp && is_later(d, t, met[k])) return;
    for (int32_t k = 0; k < d->length[j]; k++)
        if (is_later(d, t, met[k])) d->taken[met[k]] = t->stamp;
    d->links[t->count++] = j;
}

/* Take the columns that add one block alone, put the rest in `waiting`, and return how many wait.
 * Columns that can never serve again leave the block's list. */
static int32_t take_short(bd_descent *d, tally *t) {
    bd_block *own = &d->block[t->block];
    int32_t *list = d->lists + own->start, waiting = 0;
    for (int32_t at = 0; at < own->count && t->count < t->most; at++) {
        int32_t j = list[at], length = d->spare[j] ? 0 : bd_descent_tidy(d, j);
        const int32_t *met = bd_descent_met(d, j);
        int32_t later = 0, other = -1;
        for (int32_t k = 0; k < length; k++)
            if (is_later(d, t, met[k])) later++, other = met[k];
        if (length == 2) {
            other = met[0] ^ met[1] ^ t->block;
            d->spare[j] = d->paired[other] == t->stamp;
            d->paired[other] = t->stamp;
        }
        if (length < 2 || d->spare[j]) {
            list[at--] = list[--own->count];
        } else if (length > 2 && later != 1) {
            d->later[j] = later < LONG ? later : LONG;
            d->waiting[waiting++] = j;
        } else if (d->taken[other] != t->stamp) {
            d->taken[other] = t->stamp;
            d->links[t->count++] = j;
        }
    }
    return waiting;
}

/* Whether row i is earlier, and not yet spanned. Such a row is a block of its own. */
static bool is_open(const bd_descent *d, const tally *t, int32_t i) {
    return d->position[i] != BD_GONE && d->position[i] < t->position && d->taken[i] != t->stamp;
}

bool bd_descent_extends(bd_descent *d, uint64_t *vector, int32_t width) {
    const bd_field *f = d->table->field;
    for (int32_t p = 0; p < width; p++) {
        if (!vector[p]) continue;
        uint64_t *row = d->echelon + (size_t)p * (size_t)width, factor = vector[p];
        d->work->spent += width - p;
        if (!row[p]) {
            factor = bd_inv(f, factor);
            for (int32_t k = p; k < width; k++) row[k] = bd_mul(f, factor, vector[k]);
            d->work->spent += 40;
            return true;
        }
        for (int32_t k = p; k < width; k++)
            if (row[k]) vector[k] = bd_sub(f, vector[k], bd_mul(f, factor, row[k]));
    }
    return false;
}

/* Take columns while their parts in the open rows are independent. */
static void take_independent(bd_descent *d, tally *t, const int32_t *columns, int32_t count) {
    const bd_table *table = d->table;
    int64_t numbered = ++d->stamp;
    int32_t width = 0;
    for (int32_t c = 0; c < count; c++) {
        const int32_t *met = bd_descent_met(d, columns[c]);
        for (int32_t k = 0; k < d->length[columns[c]] && width < WIDEST; k++)
            if (is_open(d, t, met[k]) && d->seen[met[k]] != numbered)
                d->seen[met[k]] = numbered, d->local[met[k]] = width++;
    }
    size_t area = (size_t)width * (size_t)width;
    if (!width || bd_work_note(d->work, BD_GROW(d->work->budget, d->echelon, area + WIDEST)))
        return;
    memset(d->echelon, 0, sizeof *d->echelon * area);
    d->work->spent += (int64_t)area / 8;
    uint64_t *vector = d->echelon + area;
    int32_t full = t->count + width < t->most ? t->count + width : t->most;
    for (int32_t c = 0, idle = 0; c < count && t->count < full && idle < width + FRUITLESS; c++) {
        memset(vector, 0, sizeof *vector * (size_t)width);
        BD_DOWN(k, table, columns[c])
        if (d->seen[table->row[k]] == numbered) vector[d->local[table->row[k]]] = table->value[k];
        d->work->spent +=
            width / 2 + table->column_start[columns[c] + 1] - table->column_start[columns[c]];
        idle++;
        if (bd_descent_extends(d, vector, width)) d->links[t->count++] = columns[c], idle = 0;
    }
}

int32_t bd_descent_links(bd_descent *d, int32_t b, int32_t most) {
    tally t = {.block = b, .position = d->position[b], .most = most, .stamp = ++d->stamp};
    int32_t waiting = take_short(d, &t);
    if (waiting && t.count < most) {
        int32_t end[LONG + 2] = {0};
        for (int32_t c = 0; c < waiting; c++) end[d->later[d->waiting[c]] + 1]++;
        for (int32_t later = 0; later < LONG; later++) end[later + 1] += end[later];
        for (int32_t c = 0; c < waiting; c++)
            d->sorted[end[d->later[d->waiting[c]]]++] = d->waiting[c];
        for (int32_t c = end[0]; c < waiting && t.count < most; c++) try_petal(d, &t, d->sorted[c]);
        if (end[0] && t.count < most) take_independent(d, &t, d->sorted, end[0]);
    }
    bd_work_spend(d->work, 10);
    return t.count;
}
