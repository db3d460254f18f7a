/* A split of a small matroid in the making, and the least rank that it can still have.
 *
 * space[s] is C(side[s] + open), the row combinations that vanish on the other side. Its basis
 * prefers open columns, so its rows on side[s] span C(side[s]). For every completion X0, X1,
 *
 *     rho(X0) + rho(X1) <= the size of the union of the two bases,
 *
 * and by the matroid intersection theorem some choice of bases and of completion makes these equal.
 * The bases are kept so. */
#ifndef BD_SEARCH_CUT_H
#define BD_SEARCH_CUT_H

#include "search/tableau.h"

typedef struct {
    bd_set side[2], open;
    bd_tableau space[2];
} bd_cut;

/* The greatest rho(X0) + rho(X1) of a completion. */
static inline int most_separated(const bd_cut *cut) {
    return size_of(cut->space[0].basis | cut->space[1].basis);
}

/* Start with all columns of some rows open. */
void bd_search_cut_start(bd_cut *cut, const bd_tableau *t, bd_set rows);
void bd_search_cut_copy(bd_cut *to, const bd_cut *from);

/* Put an open column on side s, and with it every open column that this side then spans: such a
 * column is zero throughout the other side's space, so it is of no use there. */
void bd_search_cut_assign(bd_cut *cut, int e, int s);

/* The open columns that are on side s in every completion of least rank. */
bd_set bd_search_cut_drawn(const bd_cut *cut, int s);

/* Give those columns their sides. */
void bd_search_cut_settle(bd_cut *cut);

#endif
