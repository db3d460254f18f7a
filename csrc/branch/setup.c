/* The start of a task: a model that is as small and as tight as is worth the while. */
#include <string.h>

#include "branch/guide/guide.h"
#include "core/memory.h"

enum { RESTATEMENTS = 8, ROUNDS = 30, PATIENCE = 3, CUT_WORK = 20000000 };
enum { PAUSE_WORK = 10000000, MOST_PAUSES = 8 };
/* A gap counts as so many branches' gains at most, since the best point may still be poor. Of the
 * gap, a round must close the first share to go on, and all rounds the second for cuts to stay. */
static const double BRANCHES_IN_GAP = 16, ROUND_SHARE = 0.01, KEEP_SHARE = 0.05;

/* Restate the model within the box, with the new cuts and without the old ones that are slack, and
 * load it with w->basis. Tell whether the box may still hold a wanted point. */
static bool restate(bd_bb_worker *w) {
    if (bd_bb_past_cutoff(w) || bd_bb_propagate(w)) return false;
    const bd_bb_model *old = w->model;
    bool linear = !bd_bb_has_free_integer(w); /* then the exact simplex gets a basis without cuts */
    for (int32_t i = 0; i < old->rows; i++)
        w->flags[i] = bd_bb_is_cut(old, i) && (linear || w->basis[old->columns + i] == BD_BB_BASIC);
    bd_bb_model *model = NULL;
    bd_status status = bd_bb_shrink(w->search->memory, old, w->proof.box, w->flags, w->cuts, &model,
                                    w->spare_box, w->list);
    bd_work_spend(&w->work, 4 * old->start[old->rows] + (int64_t)w->cuts.count * old->columns);
    w->cuts.count = 0;
    if (status != BD_OVERFLOW) { /* or else the old model serves */
        if (bd_work_note(&w->work, status) != BD_OK || !model) return bd_free(model), false;
        bd_bb_use_model(w, model);
        memcpy(w->proof.box, w->spare_box, bd_bb_box_bytes(w));
        for (int32_t v = 0; v < bd_bb_variables(model); v++)
            w->spare_basis[v] = w->list[v] < 0 ? BD_BB_BASIC : w->basis[w->list[v]];
        memcpy(w->basis, w->spare_basis, (size_t)bd_bb_variables(model));
    }
    bd_bb_load(&w->lp, w->model, w->proof.box, w->basis);
    return w->work.status == BD_OK;
}

/* A task's first linear program may pause when the caller's turn is over. It gets twice as long
 * after each pause, and always longer than it took to load. */
static bd_bb_verdict solve_within(bd_bb_worker *w, bool may_pause) {
    int64_t begun = w->work.spent;
    if (!restate(w)) return BD_BB_EMPTY;
    int64_t least = PAUSE_WORK + 2 * (w->work.spent - begun);
    if (may_pause && w->node->pauses < MOST_PAUSES && w->turn < INT64_MAX / 2)
        w->lp.stop_at = w->work.spent + w->turn + (least << w->node->pauses);
    bd_bb_verdict verdict = bd_bb_evaluate(w, true);
    w->setup_work = w->work.spent - begun;
    if (verdict == BD_BB_UNSURE && w->work.spent >= w->lp.stop_at) return BD_BB_PAUSED;
    w->lp.stop_at = INT64_MAX;
    if (verdict == BD_BB_SOLVED && w->lp.shade && bd_bb_strays(&w->lp)) {
        w->lp.shade = false; /* a ray of no cost may have become one of gain */
        verdict = restate(w) ? bd_bb_evaluate(w, true) : BD_BB_EMPTY;
    }
    if (verdict != BD_BB_SOLVED) return verdict;
    bd_bb_basis(&w->lp, w->basis);
    return bd_bb_strays(&w->lp) ? BD_BB_UNSURE : verdict;
}

static bd_bb_verdict solve_afresh(bd_bb_worker *w) { return solve_within(w, false); }

static bool has_shrunk(const bd_bb_worker *w) {
    int32_t fixed = 0;
    for (int32_t j = 0; j < w->model->columns; j++)
        fixed += w->proof.box[j].lower == w->proof.box[j].upper;
    return fixed >= 8 && 5 * fixed > w->model->columns;
}

static double root_objective(const bd_bb_worker *w) {
    return bd_bb_objective(&w->lp) + (double)w->model->offset;
}

static double gap_of(const bd_bb_worker *w) {
    double gap = bd_bb_end(w->proof.box[w->model->columns].upper) - bd_bb_objective(&w->lp);
    return fmin(gap, BRANCHES_IN_GAP * fmin(w->usual.mean[0], w->usual.mean[1]) / 2);
}

/* Add rounds of one kind of cut while the bound rises, and take them back unless they have paid. */
static bd_bb_verdict cut_root(bd_bb_worker *w, bd_bb_cut_kind kind, bool *paid) {
    bd_bb_node *before = bd_bb_snapshot(w);
    if (!before) return BD_BB_UNSURE;
    bd_bb_verdict verdict = BD_BB_SOLVED;
    int64_t limit = CUT_WORK + 2 * w->work.spent;
    double first = root_objective(w), gap = gap_of(w), gain = 0;
    for (int round = 0, stalls = 0; round < ROUNDS && stalls < PATIENCE && w->work.spent < limit;
         round++) {
        bd_bb_separate(w, kind);
        if (!w->cuts.count || (verdict = solve_afresh(w)) != BD_BB_SOLVED) break;
        double step = root_objective(w) - first - gain;
        stalls = step > w->lp.blur + ROUND_SHARE * (gap + gain) ? 0 : stalls + 1;
        gain += step;
    }
    *paid = verdict != BD_BB_UNSURE && gain > w->lp.blur + KEEP_SHARE * gap;
    bool smaller = 10 * w->model->columns < 9 * before->model->columns;
    if (verdict == BD_BB_UNSURE ||
        (verdict == BD_BB_SOLVED && !*paid && !smaller && w->model != before->model)) {
        bd_bb_resume(w, before);
        verdict = solve_afresh(w);
    }
    bd_bb_node_free(before);
    return verdict;
}

bd_bb_verdict bd_bb_set_up(bd_bb_worker *w) {
    bd_bb_verdict verdict = solve_within(w, true);
    for (int k = 0; k < RESTATEMENTS && verdict == BD_BB_SOLVED && has_shrunk(w); k++)
        verdict = solve_afresh(w);
    bd_bb_parts parts = verdict == BD_BB_SOLVED ? bd_bb_solve_parts(w) : BD_BB_WHOLE;
    if (parts == BD_BB_PART_EMPTY) return BD_BB_EMPTY;
    if (parts == BD_BB_PART_FIXED) verdict = solve_afresh(w);
    if (w->node->kind == BD_BB_TO_CUT) {
        for (int kind = 0; kind < BD_BB_CUT_KINDS && verdict == BD_BB_SOLVED; kind++) {
            bool paid = false;
            verdict = cut_root(w, (bd_bb_cut_kind)kind, &paid);
            if (kind == BD_BB_COVERS) w->search->covers_pay = paid;
            if (paid) bd_bb_forget(w);
        }
        return verdict == BD_BB_SOLVED ? solve_afresh(w) : verdict; /* without the slack cuts */
    }
    /* With fewer columns left, covers get stronger. */
    int kinds = w->search->program.eager ? BD_BB_CUT_KINDS : w->search->covers_pay ? 1 : 0;
    for (int kind = BD_BB_COVERS; kind < kinds && verdict == BD_BB_SOLVED; kind++) {
        bd_bb_separate(w, (bd_bb_cut_kind)kind);
        if (w->cuts.count) verdict = solve_afresh(w);
    }
    return verdict;
}
