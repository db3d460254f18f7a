#include <string.h>

#include "branch/proof/proof.h"

/* Not inlined: the compiler would see that the word equals a wide number, and multiply by that. */
__attribute__((noinline)) static void add_row(bd_bb_wide *restrict sum, int64_t word,
                                              const int64_t *entry, const int32_t *index,
                                              int64_t count) {
    for (int64_t k = 0; k < count; k++) sum[index[k]] += (bd_bb_wide)word * entry[k];
}

bool bd_bb_combine(bd_bb_prover *p, const bd_bb_wide *y) {
    const bd_bb_model *m = p->model;
    const int64_t *restrict entry = m->entry;
    const int32_t *restrict index = m->index;
    bd_bb_wide *restrict sum = p->sum;
    memset(sum, 0, sizeof *sum * (size_t)bd_bb_variables(m));
    for (int32_t i = 0; i < m->rows; i++) {
        bd_bb_wide multiplier = y[i];
        if (!multiplier) continue;
        if (bd_bb_bits(multiplier) + m->bits[i] > BD_BB_MULTIPLE_BITS) return false;
        sum[m->columns + i] = -multiplier;
        int64_t first = m->start[i], end = m->start[i + 1], word = (int64_t)multiplier;
        if (word == multiplier) /* the same sum, by a cheaper multiplication */
            add_row(sum, word, entry + first, index + first, end - first);
        else
            for (int64_t k = first; k < end; k++) sum[index[k]] += multiplier * entry[k];
        p->work += (end - first) / 2;
    }
    return true;
}

/* The terms a * z of an equation add up to 0. With each z at the end that makes its term least,
 * they add up to -room, so no term can exceed its least value by more than the room. */
typedef struct {
    bd_bb_wide room;
    int32_t open, last_open; /* how many terms have no least value, and one of them */
} leeway;

static inline void add_term(const bd_bb_prover *p, leeway *t, int32_t v, bd_bb_wide a) {
    bd_bb_wide term;
    if (bd_bb_product(a, a > 0 ? p->box[v].lower : p->box[v].upper, &term))
        t->room -= term;
    else if (a)
        t->open++, t->last_open = v;
}

/* If the goal's term is counted at an excluded end, then the room is never used up. All that is
 * compared with the room is an integer, so that is the same as having one less. */
static void exclude_end(const bd_bb_prover *p, leeway *t, bd_bb_wide goal_coefficient) {
    int32_t goal = p->model->columns;
    bool counted = goal_coefficient < 0 && !(t->open && t->last_open == goal);
    t->room -= counted && !p->model->integer[goal];
}

/* Apply a * (z - end) <= room, where the end of an open term is 0. A continuous variable gets the
 * next integer beyond. Tell whether the range is left empty. */
static bool limit(bd_bb_prover *p, int32_t v, bd_bb_wide a, int64_t end, bd_bb_wide room) {
    bd_bb_range *range = &p->box[v];
    bd_bb_wide size = bd_bb_size(a);
    bd_bb_wide reach = (0 <= room && room < size ? 0 : bd_bb_floor(room, size));
    reach += !p->model->integer[v];
    bd_bb_wide far = a > 0 ? end + reach : end - reach;
    if (!bd_bb_finite(far) || (a > 0 ? far >= range->upper : far <= range->lower)) return false;
    *(a > 0 ? &range->upper : &range->lower) = (int64_t)far;
    p->changed[p->changes++] = v;
    return range->lower > range->upper;
}

/* With no open term and room >= 0, so that the range cannot be left empty. */
static inline void narrow(bd_bb_prover *p, int32_t v, bd_bb_wide a, bd_bb_wide room) {
    bd_bb_range range = p->box[v];
    bd_bb_wide span;
    if (range.lower == range.upper || !a) return;
    /* One end is finite, so the width fits a word. Passing a range over is always safe. */
    if (bd_bb_product(bd_bb_size(a), range.upper - range.lower, &span) && span <= room) return;
    limit(p, v, a, a > 0 ? range.lower : range.upper, room);
}

bool bd_bb_refute(bd_bb_prover *p, const bd_bb_wide *y) {
    int32_t goal = p->model->columns, variables = bd_bb_variables(p->model);
    p->changes = 0;
    p->work += 2 * variables;
    if (!bd_bb_combine(p, y)) return false;
    leeway t = {0};
    for (int32_t v = 0; v < variables; v++) add_term(p, &t, v, p->sum[v]);
    if (t.open > 1) return false;
    exclude_end(p, &t, p->sum[goal]);
    if (t.open) return t.last_open <= goal && limit(p, t.last_open, p->sum[t.last_open], 0, t.room);
    if (t.room < 0) return true;
    for (int32_t v = 0; v <= goal; v++) narrow(p, v, p->sum[v], t.room);
    return false;
}

/* A column has one entry in the row and is narrowed once for each sign, at most. */
static bool refute_side(bd_bb_prover *p, int32_t row, int sign) {
    const bd_bb_model *m = p->model;
    int64_t first = m->start[row], end = m->start[row + 1];
    leeway t = {0};
    add_term(p, &t, m->columns + row, -sign);
    if (t.open) return false;
    p->work += 2 * (end - first);
    for (int64_t k = first; k < end; k++) add_term(p, &t, m->index[k], sign * m->entry[k]);
    if (t.open > 1) return false;
    exclude_end(p, &t, row == 0 ? -sign : 0);
    if (!t.open && t.room < 0) return true;
    for (int64_t k = first; k < end; k++)
        if (!t.open)
            narrow(p, m->index[k], sign * m->entry[k], t.room);
        else if (m->index[k] == t.last_open)
            return limit(p, t.last_open, sign * m->entry[k], 0, t.room);
    return false;
}

bool bd_bb_refute_row(bd_bb_prover *p, int32_t row) {
    p->changes = 0;
    return refute_side(p, row, 1) || (row > 0 && refute_side(p, row, -1));
}
