#include "search/cut.h"

void bd_search_cut_start(bd_cut *cut, const bd_tableau *t, bd_set rows) {
    cut->open = support_of(t, rows);
    for (int s = 0; s < 2; s++) {
        cut->side[s] = 0;
        bd_search_copy(&cut->space[s], t, rows);
    }
}

void bd_search_cut_copy(bd_cut *to, const bd_cut *from) {
    to->open = from->open;
    for (int s = 0; s < 2; s++) {
        to->side[s] = from->side[s];
        bd_search_copy(&to->space[s], &from->space[s], from->space[s].basis);
    }
}

/* Shrink the union of the bases by one, along a shortest augmenting path, if there is any. On a
 * shortest path the pivots form triangles in both spaces, so none of them spoils another. */
static void augment(bd_cut *cut) {
    bd_tableau *from = &cut->space[0], *to = &cut->space[1];
    bd_set layers[BD_SMALL + 1], columns[BD_SMALL + 1], reached = 0, ends = 0;
    bd_set unseen = to->basis & cut->open;
    int k = 0;
    for (layers[0] = from->basis & ~to->basis & cut->open; layers[k] && !ends; k++) {
        columns[k] = support_of(from, layers[k]) & cut->open & ~reached;
        reached |= columns[k];
        layers[k + 1] = rows_meeting(to, unseen, columns[k]);
        unseen ^= layers[k + 1];
        ends = layers[k + 1] & ~from->basis;
    }
    if (!ends) return;
    int rows[BD_SMALL + 1], through[BD_SMALL];
    rows[k] = first_of(ends);
    for (int i = k - 1; i >= 0; i--) {
        through[i] = first_of(to->row[rows[i + 1]] & columns[i]);
        rows[i] = first_of(rows_meeting(from, layers[i], only(through[i])));
    }
    for (int i = 0; i < k; i++) {
        bd_search_pivot(from, rows[i], through[i]);
        bd_search_pivot(to, rows[i + 1], through[i]);
    }
}

/* Close column e on side s, and keep that side's basis on open columns where it can be. */
static void take(bd_cut *cut, int e, int s) {
    bd_tableau *own = &cut->space[s];
    cut->open ^= only(e);
    cut->side[s] |= only(e);
    bd_set choices = own->basis & only(e) ? own->row[e] & cut->open : 0;
    bd_set shared = choices & cut->space[!s].basis;
    if (choices) bd_search_pivot(own, e, first_of(shared ? shared : choices));
}

static void take_spanned(bd_cut *cut, int s) {
    const bd_tableau *other = &cut->space[!s];
    FOR_EACH(e, cut->open & ~support_of(other, other->basis & cut->open)) take(cut, e, s);
}

void bd_search_cut_assign(bd_cut *cut, int e, int s) {
    bd_tableau *other = &cut->space[!s];
    int before = most_separated(cut);
    bd_search_contract(other, e, ~cut->space[s].basis);
    take(cut, e, s);
    /* The optimum falls by at most one, and the steps above never enlarge the union. */
    if (most_separated(cut) == before) augment(cut);
    take_spanned(cut, s);
}

bd_set bd_search_cut_drawn(const bd_cut *cut, int s) {
    const bd_tableau *own = &cut->space[s], *other = &cut->space[!s];
    bd_set shared = own->basis & other->basis, drawn = 0;
    for (bd_set layer = own->basis & ~shared & cut->open; layer; shared ^= layer) {
        drawn |= support_of(own, layer);
        layer = rows_meeting(other, shared, drawn);
    }
    return drawn & cut->open;
}

void bd_search_cut_settle(bd_cut *cut) {
    for (int s = 0; s < 2; s++) {
        /* Every row of either space that meets these columns has its pivot among them, and those
         * of space[s] have no other open column. So no arithmetic is needed. */
        bd_set drawn = bd_search_cut_drawn(cut, s);
        if (!drawn) continue;
        cut->open ^= drawn;
        cut->side[s] |= drawn;
        cut->space[!s].basis &= ~drawn;
        take_spanned(cut, s);
    }
}
