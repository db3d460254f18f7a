/* Trials look for points where the solution of a node agrees with the best point. Before there is
 * one, they look among the roundings of that solution. */
#include <string.h>

#include "branch/guide/guide.h"

static const double CHEAP = 0.3; /* of the mean reduced cost, at most */

void bd_bb_start_trial(bd_bb_worker *w) {
    bd_bb_search *search = w->search;
    const bd_bb_model *m = w->model;
    bd_bb_range *box = w->proof.box;
    pthread_mutex_lock(&search->lock);
    bool guided = search->has_near;
    for (int32_t j = 0; j < m->columns; j++) w->point[j] = search->near[m->origin[j]];
    pthread_mutex_unlock(&search->lock);

    /* The columns whose reduced costs are least stay free too. How many is a matter of chance. */
    double total = 0, count = 0;
    for (int32_t k = 0; k < m->columns; k++)
        if (w->lp.nonbasic[k] < m->columns && w->lp.way[k] != 0)
            total += fabs(w->lp.cost[k]), count++;
    double cheap = total / (count + 1) * CHEAP * bd_work_uniform(&w->work);
    memcpy(w->spare_box, box, bd_bb_box_bytes(w));
    int32_t free = 0, fixed = 0;
    for (int32_t j = 0; j < m->columns; j++) {
        if (!m->integer[j] || box[j].lower == box[j].upper) continue;
        double value = bd_bb_value(&w->lp, j), whole = rint(value);
        int32_t place = w->lp.place[j];
        bool settled = fabs(value - whole) < BD_BB_NEAR_INTEGER &&
                       (!guided || whole == (double)w->point[j]) && place < 0 &&
                       fabs(w->lp.cost[~place]) >= cheap;
        if (settled && bd_bb_end(box[j].lower) <= whole && whole <= bd_bb_end(box[j].upper) &&
            fabs(whole) < 0x1p52)
            box[j].lower = box[j].upper = (int64_t)whole, fixed++;
        else
            free++;
    }
    if (free && 3 * fixed > free) bd_bb_set_aside(w, BD_BB_TRIAL, 0, false);
    memcpy(box, w->spare_box, bd_bb_box_bytes(w));
}
