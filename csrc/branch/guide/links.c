/* The columns that keep a model from falling into parts. */
#include <string.h>

#include "branch/guide/guide.h"

/* Links are at least twice as long as the mean column, and have few values between them. */
enum { MOST_LINK_VALUES = 256, LEAST_PARTS = 3 };

bool bd_bb_choose_link(bd_bb_worker *w, bd_bb_branch *branch) {
    const bd_bb_model *m = w->model;
    int32_t *length = memset(w->list, 0, sizeof *w->list * (size_t)m->columns), first = -1;
    uint8_t *ignored = memset(w->spare_basis, 0, (size_t)m->columns);
    double usual = 0, values = 1;
    for (int32_t i = 1; i < m->rows && !bd_bb_is_cut(m, i); i++) { /* the cuts come last */
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++) length[m->index[k]]++;
        usual += (double)(m->start[i + 1] - m->start[i]) / m->columns;
    }
    for (;;) {
        int32_t longest = -1;
        for (int32_t j = 0; j < m->columns; j++)
            if (!ignored[j] && (longest < 0 || length[j] > length[longest])) longest = j;
        if (longest < 0 || length[longest] < 2 * usual || !m->integer[longest]) break;
        bd_bb_range range = w->proof.box[longest];
        values *= bd_bb_end(range.upper) - bd_bb_end(range.lower) + 1;
        if (values > MOST_LINK_VALUES || range.lower == range.upper) break;
        ignored[longest] = true;
        if (first < 0) first = longest;
    }
    if (first < 0) return false;
    int32_t apart = bd_bb_label_parts(w, ignored, w->list);
    if (apart < LEAST_PARTS || apart < 2 * bd_bb_label_parts(w, NULL, w->list)) return false;
    bd_bb_range range = w->proof.box[first];
    double objective = bd_bb_objective(&w->lp);
    *branch = (bd_bb_branch){.column = first,
                             .below = range.lower + (range.upper - range.lower) / 2,
                             .estimate = {objective, objective}};
    return true;
}
