#include "search/tableau.h"

#include <string.h>

static uint64_t *values(const bd_tableau *t, int e) { return t->value + e * t->width; }

bool bd_search_tableau_reset(bd_tableau *t, int width, const bd_field *field, bd_effort *effort) {
    t->basis = 0;
    t->field = field;
    t->width = width;
    return field->q == 2 || ALLOCATE(effort, t->value, width * width);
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
        if (!a->value) continue;
        FOR_EACH(j, a->row[e]) if (values(a, e)[j] != values(b, e)[j]) return false;
    }
    return true;
}

/* Clear column j of row i by row e. Scaling the whole row costs less than an inverse would. */
static void clear_entry(bd_tableau *t, int i, int e, int j) {
    const bd_field *f = t->field;
    uint64_t *target = values(t, i), *source = values(t, e);
    uint64_t scale = source[j], factor = bd_neg(f, target[j]);
    bd_set old = t->row[i], support = old | t->row[e];
    if (scale != 1) FOR_EACH(k, old) target[k] = bd_mul(f, target[k], scale);
    FOR_EACH(k, t->row[e]) {
        target[k] = bd_add(f, old >> k & 1 ? target[k] : 0, bd_mul(f, source[k], factor));
        support ^= (bd_set)!target[k] << k;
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
    FOR_EACH(i, t->basis) t->row[i] &= ~only(e);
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
