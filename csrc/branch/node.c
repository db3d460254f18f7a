/* One node: the simplex says what to try, and only proof/ says that the box is empty. */
#include <string.h>

#include "branch/guide/guide.h"

/* Multipliers are rounded finely enough for entries of 40 bits, or quickly to one word where all
 * entries are short. The coarse rounding leaves room in a term for the largest ends. */
enum { FINE_BITS = 84, QUICK_BITS = 62, COARSE_BITS = 48, SHORT_ENTRIES = 16, SWEEPS = 8 };
enum { LEAST_PIVOTS = 1000 }; /* a simplex that needs many more is taken to cycle */
static const double LARGEST_DENOMINATOR = 1e9, RAY_LENGTH = 1e5;

static bool settle_work(bd_bb_worker *w, bool result) {
    bd_work_spend(&w->work, w->proof.work);
    w->proof.work = 0;
    return result;
}

bool bd_bb_past_cutoff(bd_bb_worker *w) {
    bd_bb_range *goal = &w->proof.box[w->model->columns];
    int64_t cutoff = atomic_load_explicit(&w->search->cutoff, memory_order_relaxed);
    /* Both are within 2^62, so the difference fits. */
    if (bd_bb_finite(cutoff) && cutoff - w->model->offset < goal->upper &&
        bd_bb_finite(cutoff - w->model->offset))
        goal->upper = cutoff - w->model->offset;
    return goal->lower > goal->upper - !w->model->integer[w->model->columns];
}

bool bd_bb_propagate(bd_bb_worker *w) {
    bool changed = true;
    for (int sweep = 0; sweep < SWEEPS && changed; sweep++) {
        changed = false;
        for (int32_t i = 0; i < w->model->rows; i++) {
            if (bd_bb_refute_row(&w->proof, i)) return settle_work(w, true);
            changed |= w->proof.changes > 0;
        }
    }
    return settle_work(w, false);
}

/* Try the multipliers, if they could be rounded, and tell the simplex what they narrow. */
static bool refutes(bd_bb_worker *w, double factor) {
    if (factor == 0) return false;
    if (settle_work(w, bd_bb_refute(&w->proof, w->multipliers))) return true;
    for (int32_t t = 0; t < w->proof.changes; t++) bd_bb_update(&w->lp, w->proof.changed[t]);
    return false;
}

static bool refutes_in_binary(bd_bb_worker *w) {
    int bits = QUICK_BITS;
    for (int32_t i = 0; i < w->model->rows; i++)
        if (w->model->bits[i] > SHORT_ENTRIES) bits = FINE_BITS;
    return refutes(w, bd_bb_to_binary(w, bits));
}

static bool refutes_otherwise(bd_bb_worker *w) {
    return refutes(w, bd_bb_to_fractions(w, LARGEST_DENOMINATOR)) ||
           refutes(w, bd_bb_to_binary(w, COARSE_BITS));
}

static bool ray_refutes(bd_bb_worker *w) {
    bd_bb_simplex *lp = &w->lp;
    double factor = lp->ray_sign * lp->inverse[lp->basic[lp->ray_row]];
    memset(w->guess, 0, sizeof *w->guess * (size_t)w->model->rows);
    bd_bb_guess_add_row(w, lp->ray_row, factor);
    if (refutes_in_binary(w) || refutes_otherwise(w)) return true;
    /* The duals have a margin on unbounded columns, which covers the errors of a finite step. */
    bd_bb_guess_duals(w);
    bd_bb_guess_add_row(w, lp->ray_row, lp->ray_sign * RAY_LENGTH);
    return refutes_in_binary(w);
}

static bool duals_refute(bd_bb_worker *w, bool expected) {
    bd_bb_guess_duals(w);
    if (refutes_in_binary(w)) return true;
    if (!expected) return false;
    bd_bb_guess_true_duals(w);
    return refutes_otherwise(w);
}

/* Where the bound ties the cutoff, only exact duals can do. */
static bool tie_refutes(bd_bb_worker *w) {
    bd_bb_guess_true_duals(w);
    return refutes(w, bd_bb_to_fractions(w, LARGEST_DENOMINATOR));
}

bool bd_bb_bound(bd_bb_worker *w) { return bd_bb_past_cutoff(w) || duals_refute(w, false); }

/* Solve until the objective passes `stop`. Only a ray that is proved gives BD_BB_NO_POINT. */
static bd_bb_outcome solve(bd_bb_worker *w, double stop) {
    bd_bb_simplex *lp = &w->lp;
    for (int32_t forgiven = 0; forgiven <= lp->rows; forgiven++) {
        bd_bb_outcome outcome = bd_bb_solve(lp, stop, LEAST_PIVOTS + 20 * lp->rows + lp->columns);
        if (outcome != BD_BB_NO_POINT || ray_refutes(w)) return outcome;
        if (!bd_bb_forgive(lp)) break;
    }
    return BD_BB_UNFINISHED;
}

bd_bb_verdict bd_bb_evaluate(bd_bb_worker *w, bool always_bound) {
    bd_bb_simplex *lp = &w->lp;
    int32_t goal = w->model->columns;
    w->nodes++;
    lp->ray_row = -1;
    if (bd_bb_past_cutoff(w)) return BD_BB_EMPTY;
    double cutoff = bd_bb_end(w->proof.box[goal].upper);
    double blur = lp->blur + 1e-12 * fabs(bd_bb_objective(lp));
    bd_bb_outcome outcome = solve(w, cutoff + blur);
    if (outcome == BD_BB_CUT_OFF) {
        if (duals_refute(w, false)) return BD_BB_EMPTY;
        outcome = solve(w, INFINITY);
    }
    if (outcome == BD_BB_NO_POINT) return BD_BB_EMPTY;
    if (w->work.status != BD_OK) return BD_BB_UNSURE;
    /* An integer goal may equal its upper end. For another a tie is enough, with exact duals. */
    bool expected = bd_bb_objective(lp) > cutoff + (w->model->integer[goal] ? blur : -blur);
    if (expected && bd_bb_objective(lp) <= cutoff + blur && tie_refutes(w)) return BD_BB_EMPTY;
    if (expected || always_bound || bd_bb_objective(lp) > cutoff || bd_bb_may_narrow(w)) {
        if (duals_refute(w, expected)) return BD_BB_EMPTY;
        if (outcome == BD_BB_OPTIMAL) outcome = solve(w, INFINITY);
    }
    if (outcome == BD_BB_NO_POINT) return BD_BB_EMPTY;
    return outcome == BD_BB_OPTIMAL ? BD_BB_SOLVED : BD_BB_UNSURE;
}
