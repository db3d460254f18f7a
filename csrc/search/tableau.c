#include "search/tableau.h"

#include <string.h>

static uint64_t *values(const bd_tableau *t, int e) { return t->value + e * t->width; }

bool bd_search_tableau_reset(bd_tableau *t, int width, const bd_field *field, bd_work *work) {
    t->basis = 0;
    if (field->q != 2 && !ALLOCATE(work, t->value, width * width)) return false;
    t->field = field;
    t->width = width;
    return true;
}

void bd_search_copy(bd_tableau *to, const bd_tableau *from, bd_set rows) {
    to->basis = rows;
    FOR_EACH(e, rows) to->row[e] = from->row[e];
    if (!from->value) return;
    FOR_EACH(e, rows) memcpy(values(to, e), values(from, e), sizeof(uint64_t) * from->width);
}

bool bd_search_equal(const bd_tableau *a, const bd_tableau *b) {
    if (a->basis != b->basis || a->width != b->width) return false;
    FOR_EACH(e, a->basis) {
        if (a->row[e] != b->row[e]) return false;
        if (a->value && memcmp(values(a, e), values(b, e), sizeof(uint64_t) * a->width))
            return false;
    }
    return true;
}

/* a * x + b * y. Below 2^31 the sum fits 63 bits, and one reduction serves both products: with
 * 2^64 / p rounded down, the quotient is at most one short. */
static inline uint64_t combine(const bd_field *f, bool narrow, uint64_t a, uint64_t x, uint64_t b,
                               uint64_t y) {
    if (!narrow) return bd_add(f, bd_mul(f, a, x), bd_mul(f, b, y));
    uint64_t sum = a * x + b * y;
    sum -= (uint64_t)((bd_u128)sum * (f->reciprocal >> (f->bits - 1)) >> 64) * f->p;
    return sum < f->p ? sum : sum - f->p;
}

/* Clear column j of row i by row e. Scaling the whole row costs less than an inverse would. */
static void clear_entry(bd_tableau *t, int i, int e, int j) {
    const bd_field f = *t->field;
    uint64_t *target = values(t, i), *source = values(t, e);
    uint64_t scale = source[j], factor = bd_neg(&f, target[j]);
    bool narrow = f.degree == 1 && f.bits <= 31;
    bd_set support = 0;
    FOR_EACH(k, t->row[i] | t->row[e]) {
        target[k] = combine(&f, narrow, scale, target[k], factor, source[k]);
        support |= (bd_set)(target[k] != 0) << k;
    }
    t->row[i] = support;
}

/* Take row e out of the basis, and clear column j of the others with it. */
static void eliminate(bd_tableau *t, int e, int j) {
    bd_set source = t->row[e];
    t->basis ^= only(e);
    if (t->value) {
        FOR_EACH(i, rows_meeting(t, t->basis, only(j))) clear_entry(t, i, e, j);
    } else {
        FOR_EACH(i, t->basis) t->row[i] ^= source & -(t->row[i] >> j & 1);
    }
}

void bd_search_pivot(bd_tableau *t, int e, int j) {
    if (e == j) return;
    eliminate(t, e, j);
    t->basis |= only(j);
    t->row[j] = t->row[e];
    if (t->value) memcpy(values(t, j), values(t, e), sizeof(uint64_t) * t->width);
}

void bd_search_contract(bd_tableau *t, int e, bd_set preferred) {
    if (t->basis & only(e)) {
        t->basis ^= only(e);
        return;
    }
    bd_set rows = rows_meeting(t, t->basis, only(e));
    if (rows) eliminate(t, first_of(rows & preferred ? rows & preferred : rows), e);
}

void bd_search_delete(bd_tableau *t, int e) {
    if (t->basis & only(e)) {
        bd_set others = t->row[e] ^ only(e);
        if (others) bd_search_pivot(t, e, first_of(others));
        t->basis &= ~only(e);
    }
    FOR_EACH(i, t->basis) {
        t->row[i] &= ~only(e);
        if (t->value) values(t, i)[e] = 0;
    }
}

bd_set bd_search_component(const bd_tableau *t, bd_set rows) {
    bd_set left = rows, columns = t->row[first_of(rows)], before = 0;
    while (left && left != before) {
        before = left;
        FOR_EACH(e, left) {
            bd_set joins = -(bd_set)((t->row[e] & columns) != 0);
            columns |= t->row[e] & joins;
            left ^= only(e) & joins;
        }
    }
    return rows ^ left;
}
