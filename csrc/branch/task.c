/* One task. Each box that it meets is proved empty, split in two, or set aside. */
#include <string.h>

#include "branch/guide/guide.h"
#include "core/memory.h"

/* A task may work so many times as long as its first linear program took, beyond its allowance.
 * The end of the caller's turn cuts that short, but not below the second number. */
enum { SETUPS_PER_TASK = 16, LEAST_SETUPS = 4, PATH_BYTES = 64 << 20 };

/* Floating point cannot settle the box. Try once more on a new tableau, then refer it. */
static void doubt(bd_bb_worker *w, bool fresh) {
    bd_bb_set_aside(w, BD_BB_DOUBTED, bd_bb_objective(&w->lp), fresh);
}

/* Open a trial of the linear program that is left with the integer columns at w->point. If the
 * task is that trial, refer it. */
static void refer_point(bd_bb_worker *w, bool fresh) {
    bool linear = fresh && !bd_bb_has_free_integer(w);
    bd_bb_range *box = w->proof.box;
    memcpy(w->spare_box, box, bd_bb_box_bytes(w));
    for (int32_t j = 0; j < w->model->columns; j++)
        if (w->model->integer[j]) box[j] = (bd_bb_range){w->point[j], w->point[j]};
    bd_bb_set_aside(w, BD_BB_TRIAL, 0, linear);
    memcpy(box, w->spare_box, bd_bb_box_bytes(w));
}

/* Round the solution into w->point. Tell whether its columns fit machine words. */
static bool round_solution(bd_bb_worker *w, bool *continuous) {
    *continuous = false;
    for (int32_t j = 0; j < w->model->columns; j++) {
        double value = rint(bd_bb_value(&w->lp, j));
        if (!(fabs(value) < (double)BD_BB_NONE)) return false;
        bd_bb_range range = w->proof.box[j];
        int64_t x = (int64_t)value;
        w->point[j] = x < range.lower ? range.lower : x > range.upper ? range.upper : x;
        *continuous |= !w->model->integer[j];
    }
    return true;
}

typedef enum { DONE, SPLIT, PAUSE } step;

/* Deal with a box whose linear program has been tried. `fresh` says that it is the task's own. */
static step decide(bd_bb_worker *w, bd_bb_verdict verdict, bool fresh, bd_bb_branch *branch) {
    bool continuous;
    if (verdict == BD_BB_SOLVED && bd_bb_choose(w, branch)) return SPLIT;
    if (verdict == BD_BB_SOLVED && round_solution(w, &continuous)) {
        double cutoff = bd_bb_end(w->proof.box[w->model->columns].upper);
        bool promising = bd_bb_objective(&w->lp) < cutoff - w->lp.blur;
        bool feasible = bd_bb_offer(w);
        if (feasible) verdict = bd_bb_evaluate(w, true);
        if (verdict == BD_BB_SOLVED && continuous && promising &&
            !(fresh && w->node->kind == BD_BB_DOUBTED)) {
            refer_point(w, fresh);
            doubt(w, false);
            return PAUSE;
        }
        if (verdict == BD_BB_SOLVED && (bd_bb_choose(w, branch) || bd_bb_choose_narrow(w, branch)))
            return SPLIT;
    }
    if (verdict != BD_BB_EMPTY) doubt(w, fresh);
    return DONE;
}

static bd_bb_verdict enter(bd_bb_worker *w, const bd_bb_branch *branch, int side) {
    bd_bb_take_side(&w->proof.box[branch->column], branch->below, side);
    bd_bb_update(&w->lp, branch->column);
    bd_bb_verdict verdict = bd_bb_evaluate(w, false);
    if (w->work.status == BD_OK) bd_bb_learn(w, branch, side);
    return verdict;
}

/* Both sides must be smaller than the box and not empty, whatever the guide says. */
static bool splits(const bd_bb_worker *w, const bd_bb_branch *branch) {
    bd_bb_range range = w->proof.box[branch->column];
    return w->model->integer[branch->column] && range.lower <= branch->below &&
           branch->below < range.upper && bd_bb_finite(branch->below) &&
           bd_bb_finite(branch->below + 1);
}

static bool push(bd_bb_worker *w, const bd_bb_branch *branch) {
    int64_t variables = bd_bb_variables(w->model);
    bd_work_note(&w->work, BD_GROW(w->search->memory, w->path, w->depth + 1));
    bd_work_note(&w->work, BD_GROW(w->search->memory, w->boxes, (w->depth + 1) * variables));
    bd_bb_compact(&w->lp);
    bd_bb_mark(&w->lp);
    if (w->work.status != BD_OK) return false;
    memcpy(w->boxes + w->depth * variables, w->proof.box, bd_bb_box_bytes(w));
    w->path[w->depth++] = *branch;
    return true;
}

static bd_bb_branch pop(bd_bb_worker *w) {
    w->depth--;
    memcpy(w->proof.box, w->boxes + (int64_t)w->depth * bd_bb_variables(w->model),
           bd_bb_box_bytes(w));
    bd_bb_undo(&w->lp);
    return w->path[w->depth];
}

static void leave_open(bd_bb_worker *w, const bd_bb_branch *branch, int side) {
    if (w->node->kind == BD_BB_TRIAL || bd_bb_bound(w)) return;
    bd_bb_range *range = &w->proof.box[branch->column];
    bd_bb_take_side(range, branch->below, side);
    if (range->lower <= range->upper)
        bd_bb_set_aside(w, BD_BB_PLAIN, branch->estimate[side], false);
}

static bool should_pause(const bd_bb_worker *w, int64_t begun, int64_t allowance) {
    int64_t spent = w->work.spent - begun;
    if (atomic_load_explicit(&w->search->idle, memory_order_relaxed) && w->depth > 1) spent *= 4;
    if (atomic_load_explicit(&w->search->ending, memory_order_relaxed)) return true;
    size_t bytes =
        (size_t)w->depth * (w->lp.state_size + bd_bb_box_bytes(w)) +
        sizeof(double) * (size_t)(w->lp.totals->used - (int64_t)w->lp.rows * w->lp.width);
    return spent > allowance || bytes > PATH_BYTES;
}

/* Search depth first. The task's own box is always dealt with, so a task makes progress. */
static void explore(bd_bb_worker *w, bd_bb_verdict verdict, int64_t allowance) {
    int64_t begun = w->work.spent;
    bd_bb_branch branch;
    for (bool fresh = true; w->work.status == BD_OK; fresh = false) {
        step next = decide(w, verdict, fresh, &branch);
        if (next == SPLIT && !splits(w, &branch)) doubt(w, fresh), next = DONE;
        if (next == SPLIT && !push(w, &branch)) return;
        if (next == PAUSE || (next == DONE && !w->depth)) break;
        if (should_pause(w, begun, allowance)) {
            if (next == DONE) break;
            leave_open(w, &branch, branch.side);
            break;
        }
        if (next == DONE) branch = pop(w);
        verdict = enter(w, &branch, next == DONE ? !branch.side : branch.side);
    }
    while (w->depth && w->work.status == BD_OK) {
        branch = pop(w);
        leave_open(w, &branch, !branch.side);
    }
}

/* Open both sides of a branch on a link at once: parts are looked for where a task starts. */
static bool split_at_link(bd_bb_worker *w) {
    bd_bb_branch branch;
    if (w->node->kind == BD_BB_TRIAL || !bd_bb_choose_link(w, &branch) || !splits(w, &branch) ||
        !push(w, &branch))
        return false;
    leave_open(w, &branch, 0);
    pop(w);
    leave_open(w, &branch, 1);
    return true;
}

static int64_t allowance_of(const bd_bb_worker *w) {
    int64_t usual = w->allowance + SETUPS_PER_TASK * w->setup_work;
    int64_t most = w->turn + LEAST_SETUPS * w->setup_work;
    return w->search->program.eager ? 0 : usual < most ? usual : most;
}

void bd_bb_run_task(bd_bb_worker *w) {
    bd_bb_resume(w, w->node);
    bd_bb_verdict verdict = bd_bb_set_up(w);
    if (verdict == BD_BB_SOLVED && w->may_try) bd_bb_start_trial(w);
    bool split = verdict == BD_BB_SOLVED && split_at_link(w);
    if (verdict == BD_BB_PAUSED)
        bd_bb_set_aside(w, w->node->kind, bd_bb_objective(&w->lp), false);
    else if (verdict != BD_BB_EMPTY && !split)
        explore(w, verdict, allowance_of(w));
    bd_bb_use_model(w, NULL);
}
