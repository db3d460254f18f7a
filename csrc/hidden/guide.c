#include "hidden/guide.h"

#include "core/memory.h"
#include "hidden/tableau.h"
#include <stdlib.h>

bd_status bd_hidden_guide_init(bd_guide *guide, bd_budget *budget, const int32_t *parents,
                               int32_t nodes, const int32_t *home, int32_t columns) {
    bd_status status;
    struct {
        int32_t descendants, number, numbered;
    } *tree = NULL;
    BD_TRY(BD_RESIZE(budget, tree, nodes));
    BD_TRY(BD_RESIZE(budget, guide->level, nodes));
    BD_TRY(BD_RESIZE(budget, guide->home, columns));
    for (int32_t v = nodes - 1; v > 0; v--) tree[parents[v]].descendants += tree[v].descendants + 1;
    for (int32_t v = 1; v < nodes; v++) {
        int32_t above = tree[parents[v]].number;
        tree[v].number = above + 1 + tree[parents[v]].numbered;
        tree[parents[v]].numbered += tree[v].descendants + 1;
        guide->level[tree[v].number] = guide->level[above] + 1;
    }
    for (int32_t j = 0; j < columns; j++) guide->home[j] = tree[home[j]].number;
done:
    bd_free(tree);
    return status;
}

void bd_hidden_guide_clear(bd_guide *guide) {
    bd_free(guide->home);
    bd_free(guide->level);
}

/* In preorder, the highest nodes in low+1..high are children of the lowest common ancestor of low
 * and high. Return the one nearest the middle. */
static int32_t middle_child(const int32_t *level, int32_t low, int32_t high) {
    int32_t best = high, middle = low + (high - low + 1) / 2;
    for (int32_t k = low + 1; k < high; k++)
        if (level[k] != level[best] ? level[k] < level[best] : abs(k - middle) < abs(best - middle))
            best = k;
    return best;
}

/* Pivot until each row with its basic element on side s vanishes on the other side. */
static bd_status confine(bd_work *work, bd_hidden_tableau *t, const int8_t *side, int s) {
    bd_status status = BD_OK;
    for (int32_t i = 0; i < t->rank; i++) {
        bd_hidden_row row = t->rows[i];
        if (side[row.basic] != s) continue;
        int32_t best = -1;
        for (int32_t k = 0; k < row.length; k++) {
            int32_t e = row.entries[k].element;
            if (side[e] != s && (best < 0 || t->columns[e].count < t->columns[best].count))
                best = e;
        }
        if (best >= 0) BD_TRY(bd_hidden_pivot(work, t, i, best));
    }
done:
    return status;
}

bd_status bd_hidden_follow(bd_work *work, const bd_hidden_minor *minor, const bd_guide *guide,
                           bd_hidden_minor *rest) {
    int32_t low = INT32_MAX, high = 0;
    for (int32_t e = 0; e < minor->size; e++) {
        int32_t home = guide->home[minor->columns[e]];
        if (home < low) low = home;
        if (home > high) high = home;
    }
    if (low == high) return BD_OK;
    bd_status status;
    bd_hidden_tableau tableaux[2] = {0};
    int8_t *side = NULL;
    int32_t border = middle_child(guide->level, low, high);
    BD_TRY(bd_work_spend(work, high - low));
    BD_TRY(BD_RESIZE(work->budget, side, minor->size));
    for (int32_t e = 0; e < minor->size; e++) side[e] = guide->home[minor->columns[e]] >= border;
    for (int s = 0; s < 2; s++) {
        BD_TRY(bd_hidden_load(work, &tableaux[s], minor));
        BD_TRY(confine(work, &tableaux[s], side, s));
    }
    status = bd_hidden_gather(work, tableaux, side, rest);
done:
    for (int s = 0; s < 2; s++) bd_hidden_tableau_clear(&tableaux[s]);
    bd_free(side);
    return status;
}
