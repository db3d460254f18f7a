/* Where to branch: by what branches on each column have gained, and by trying those that have been
 * seen too seldom. */
#include "branch/guide/guide.h"

enum {
    RELIABLE = 4,          /* gains seen on each side, after which a column is no longer tried */
    TRIAL_PIVOTS = 20,     /* for each side */
    PATIENCE = 6,          /* tries in a row that bring no better column */
    MEMORY = 256,          /* about so many of the latest gains make a mean */
    FREE_TRYING = 8000000, /* beyond this, trying gets half of the work */
    NARROW = 64
};
static const double LARGEST_VALUE = 0x1p52;
/* The weight of the next pivot's gain, beside the mean gain; and the fraction from which the upper
 * side goes first, since raising a column tends to decide more than lowering it. */
static const double PIVOT_WEIGHT = 0.4, UPWARD = 0.3;

static double gap_of(const bd_bb_worker *w, double objective) {
    return bd_bb_end(w->proof.box[w->model->columns].upper) - objective;
}

static double distance(const bd_bb_branch *branch, int side) {
    double fraction = branch->value - (double)branch->below;
    return side ? 1 - fraction : fraction;
}

static void record(bd_bb_history *history, int side, double gain) {
    history->count[side] += history->count[side] < MEMORY;
    history->mean[side] += (gain - history->mean[side]) / history->count[side];
}

static void note_gain(bd_bb_worker *w, const bd_bb_branch *branch, int side, double gain) {
    double moved = distance(branch, side);
    if (!isfinite(gain) || moved < BD_BB_NEAR_INTEGER) return;
    gain = gain > 0 ? gain / moved : 0;
    record(&w->history[w->model->origin[branch->column]], side, gain);
    record(&w->usual, side, gain);
}

void bd_bb_learn(bd_bb_worker *w, const bd_bb_branch *branch, int side) {
    double gain = bd_bb_objective(&w->lp) - branch->objective;
    double gap = gap_of(w, branch->objective); /* a gain beyond this is worth no more */
    if (w->lp.ray_row >= 0 || gain > gap) gain = gap;
    note_gain(w, branch, side, gain);
}

void bd_bb_forget(bd_bb_worker *w) {
    for (int32_t j = 0; j < w->search->root->columns; j++) w->history[j] = (bd_bb_history){0};
}

static bd_bb_branch branch_on(const bd_bb_worker *w, int32_t column) {
    double value = bd_bb_value(&w->lp, column);
    return (bd_bb_branch){.column = column,
                          .below = (int64_t)floor(value),
                          .value = value,
                          .objective = bd_bb_objective(&w->lp)};
}

/* What a side gains within a few pivots; infinite if it seems to hold nothing. */
static double try_side(bd_bb_worker *w, const bd_bb_branch *branch, int side) {
    bd_bb_range *range = &w->proof.box[branch->column], before = *range;
    bd_bb_mark(&w->lp);
    if (w->work.status != BD_OK) return 0;
    bd_bb_take_side(range, branch->below, side);
    bd_bb_update(&w->lp, branch->column);
    bd_bb_outcome outcome = bd_bb_solve(&w->lp, gap_of(w, 0) + w->lp.blur, TRIAL_PIVOTS);
    double gain = bd_bb_objective(&w->lp) - branch->objective;
    bd_bb_learn(w, branch, side);
    *range = before;
    bd_bb_undo(&w->lp);
    return outcome == BD_BB_NO_POINT || outcome == BD_BB_CUT_OFF ? INFINITY : gain;
}

static inline double larger(double a, double b) { return a > b ? a : b; }

/* Guess what each side of a branch on a row's basic column gains. */
static inline void expect(bd_bb_worker *w, int32_t row, double fraction, double gain[2]) {
    const bd_bb_history *history = &w->history[w->model->origin[w->lp.basic[row]]];
    double gap = gap_of(w, bd_bb_objective(&w->lp));
    for (int side = 0; side < 2; side++) {
        double change = side - fraction, first = bd_bb_penalty(&w->lp, row, change);
        double mean = (history->count[side] ? history : &w->usual)->mean[side] * fabs(change);
        gain[side] = first > gap ? 2 * gap : PIVOT_WEIGHT * first + (1 - PIVOT_WEIGHT) * mean;
    }
}

static inline double score_of(const bd_bb_worker *w, const double gain[2]) {
    double least = 1e-2 * (w->usual.mean[0] + w->usual.mean[1]) + w->lp.blur;
    return larger(gain[0], least) * larger(gain[1], least);
}

BD_BB_VECTORISED bool bd_bb_choose(bd_bb_worker *w, bd_bb_branch *branch) {
    bd_bb_simplex *lp = &w->lp;
    double best = -1, best_gain[2] = {0}, gain[2], loss = 0;
    int32_t chosen = -1, follower = -1, untried = 0;
    bool may_try = 2 * w->trying < w->work.spent + FREE_TRYING;
    w->work.spent += 2 * lp->rows + 32;
    for (int32_t i = 0; i < lp->rows; i++) {
        int32_t j = lp->basic[i];
        double value = lp->value[i], fraction = value - floor(value);
        if (!((j < lp->columns) & (fraction > BD_BB_NEAR_INTEGER) &
              (fraction < 1 - BD_BB_NEAR_INTEGER)))
            continue;
        if (!w->model->integer[j] || fabs(value) > LARGEST_VALUE) continue;
        if (value <= lp->low[i] || value >= lp->high[i]) continue;
        if (w->search->follows[w->model->origin[j]]) {
            follower = j;
            continue;
        }
        expect(w, i, fraction, gain);
        loss += gain[gain[1] < gain[0]];
        const bd_bb_history *history = &w->history[w->model->origin[j]];
        double score = score_of(w, gain);
        if (may_try && (history->count[0] < RELIABLE || history->count[1] < RELIABLE))
            w->list[untried] = j, w->score[untried++] = score;
        else if (score > best)
            best = score, chosen = j, best_gain[0] = gain[0], best_gain[1] = gain[1];
    }
    for (int misses = 0; untried && misses < PATIENCE && best < INFINITY; misses++) {
        int32_t next = 0;
        for (int32_t t = 1; t < untried; t++) next = w->score[t] > w->score[next] ? t : next;
        bd_bb_branch trial = branch_on(w, w->list[next]);
        untried--, w->list[next] = w->list[untried], w->score[next] = w->score[untried];
        int64_t begun = w->work.spent;
        gain[0] = try_side(w, &trial, 0), gain[1] = try_side(w, &trial, 1);
        w->trying += w->work.spent - begun;
        double score = score_of(w, gain);
        if (!(score > best)) continue;
        best = score, chosen = trial.column, misses = -1;
        best_gain[0] = gain[0], best_gain[1] = gain[1];
    }
    if (chosen < 0 && (chosen = follower) < 0) return false;
    *branch = branch_on(w, chosen);
    /* A side that seems empty goes first, so that it is not left open. */
    branch->side = isfinite(best) ? distance(branch, 0) >= UPWARD : isinf(best_gain[1]);
    for (int side = 0; side < 2; side++)
        branch->estimate[side] =
            branch->objective + loss + best_gain[side] - best_gain[best_gain[1] < best_gain[0]];
    return true;
}

void bd_bb_find_followers(const bd_bb_model *m, const bd_bb_range *box, uint8_t *follows) {
    for (int32_t i = 1; i < m->rows; i++) {
        if (m->bits[i] <= 2 || box[m->columns + i].lower != box[m->columns + i].upper) continue;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++) {
            bd_bb_range range = box[m->index[k]];
            follows[m->index[k]] |= bd_bb_size(m->entry[k]) == 1 && range.upper - 1 > range.lower;
        }
    }
}

bool bd_bb_choose_narrow(bd_bb_worker *w, bd_bb_branch *branch) {
    int32_t chosen = -1;
    double farthest = -1;
    for (int32_t j = 0; j < w->model->columns; j++) {
        double low = bd_bb_end(w->proof.box[j].lower), high = bd_bb_end(w->proof.box[j].upper);
        double value = bd_bb_value(&w->lp, j), off = fabs(value - rint(value));
        if (w->model->integer[j] && low < high && high - low <= NARROW && off > farthest &&
            fabs(value) < LARGEST_VALUE)
            chosen = j, farthest = off;
    }
    w->work.spent += 2 * w->model->columns;
    if (chosen < 0) return false;
    *branch = branch_on(w, chosen);
    bd_bb_range range = w->proof.box[chosen];
    if (branch->below < range.lower) branch->below = range.lower;
    if (branch->below >= range.upper) branch->below = range.upper - 1;
    branch->side = distance(branch, 1) < 0.5;
    branch->estimate[0] = branch->estimate[1] = branch->objective;
    return true;
}
